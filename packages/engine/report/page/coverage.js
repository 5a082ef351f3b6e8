import { folding, make, number, paged } from './elements.js'

/** What the tests have not reached of an API's document. */
export function coverageView({ file, operations }) {
  const gaps = operations.map(({ name, statuses, reached }) => ({
    name,
    isReached: reached !== undefined,
    missing: statuses.filter((status) => !reached?.includes(status)),
  }))
  const untouched = gaps.filter(({ isReached }) => !isReached)
  const partial = gaps.filter(({ isReached, missing }) => isReached && missing.length > 0)
  const share = (all, left) => `${number(all.length - left.length)} of ${number(all.length)}`
  const statuses = share(
    operations.flatMap((operation) => operation.statuses),
    gaps.flatMap(({ missing }) => missing),
  )
  const totals = ` · operations reached: ${share(operations, untouched)} · statuses reached: ${statuses}`

  const row = ({ name, missing }) =>
    make('div', { class: 'operation' }, make('code', {}, name), make('span', { class: 'faint' }, missing.join(', ')))
  const section = (title, rows) => rows.length > 0 && paged(make('section', {}, make('h2', {}, title)), rows, row)
  return folding(
    { class: 'contract' },
    ['Contract ', make('b', {}, file), make('span', { class: 'faint' }, totals)],
    () =>
      make(
        'div',
        { class: 'body' },
        section('Operations that no test reached', untouched),
        section('Statuses that no test got from the other operations', partial),
        untouched.length + partial.length === 0 && 'The tests reached every operation and every status.',
      ),
  )
}
