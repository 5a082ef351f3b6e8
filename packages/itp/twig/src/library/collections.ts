import { compare } from '../comparison.ts'
import { fail, spendItems } from '../limits.ts'
import {
  arrowOf,
  collect,
  entriesOf,
  isCollection,
  isNothing,
  isTruthy,
  itemsOf,
  joinTexts,
  memberOf,
  renumber,
  toInteger,
  toNumber,
  toText,
  type Entry,
  type Value,
} from '../values.ts'
import { callables, type Callables } from './callable.ts'

function cut<T>(items: readonly T[], start: Value, length: Value): T[] {
  const rest = items.slice(toInteger(start))
  return isNothing(length) ? rest : rest.slice(0, toInteger(length))
}

function slice(value: Value, start: Value, length: Value, keepKeys?: Value): Value {
  if (!isCollection(value)) return cut([...toText(value)], start, length).join('')
  const entries = cut(entriesOf(value), start, length)
  return collect(isTruthy(keepKeys) ? entries : renumber(entries))
}

function itemAt(value: Value, index: number): Value {
  return isCollection(value)
    ? (itemsOf(value).at(index) ?? (itemsOf(value).length > 0 ? null : false))
    : slice(value, index, 1)
}

function reverse(value: Value, keepKeys: Value): Value {
  if (!isCollection(value)) return [...toText(value)].reverse().join('')
  const entries = entriesOf(value).reverse()
  return collect(isTruthy(keepKeys) ? entries : renumber(entries))
}

function join(value: Value, glue: Value, and: Value): string {
  const parts = (isCollection(value) ? itemsOf(value) : [value]).map(toText)
  if (!isNothing(and) && parts.length > 1) parts.push(parts.splice(-2).join(toText(and)))
  return joinTexts(parts, toText(glue))
}

function batch(value: Value, size: Value, fill: Value, keepKeys: Value = true): Value {
  const width = Math.ceil(Number(toNumber(size)))
  if (!(width >= 1)) fail('The size of a batch must be at least 1.')
  spendItems(width)
  const entries = entriesOf(value ?? [])
  return Array.from({ length: Math.ceil(entries.length / width) }, (_, row) => {
    const part = entries.slice(row * width, (row + 1) * width)
    const cells = isTruthy(keepKeys) ? part : part.map(([, item], index): Entry => [index, item])
    let next = cells.reduce((most, [key]) => (typeof key === 'number' ? Math.max(most, key + 1) : most), 0)
    while (!isNothing(fill) && cells.length < width) cells.push([next++, fill])
    return collect(cells)
  })
}

function column(value: Value, name: Value, index: Value): Value {
  const rows = itemsOf(value).filter((row) => memberOf(row, name) !== undefined)
  return collect(
    rows.map((row, position) => [
      isNothing(index) ? position : toText(memberOf(row, index) ?? position),
      memberOf(row, name),
    ]),
  )
}

function sort(value: Value, arrow: Value): Value {
  const order = isNothing(arrow) ? compare : arrowOf(arrow)
  return collect(entriesOf(value).sort(([, a], [, b]) => toInteger(order(a, b))))
}

export const COLLECTION_FILTERS: Callables = callables({
  batch: ['size fill? preserve_keys?', batch],
  column: ['name index?', column],
  filter: [
    'arrow',
    (value, arrow) => collect(entriesOf(value).filter(([key, item]) => isTruthy(arrowOf(arrow)(item, key)))),
  ],
  first: ['', (value) => itemAt(value, 0)],
  join: ['glue? and?', join],
  keys: ['', (value) => (isCollection(value) ? entriesOf(value).map(([key]) => key) : [])],
  last: ['', (value) => itemAt(value, -1)],
  length: ['', (value) => (isCollection(value) ? entriesOf(value) : [...toText(value)]).length],
  map: [
    'arrow',
    (value, arrow) => collect(entriesOf(value ?? []).map(([key, item]) => [key, arrowOf(arrow)(item, key)])),
  ],
  merge: ['...', (...values) => collect(renumber(values.flatMap(entriesOf)))],
  reduce: [
    'arrow initial?',
    (value, arrow, initial) =>
      entriesOf(value).reduce((carry, [key, item]) => arrowOf(arrow)(carry, item, key), initial),
  ],
  reverse: ['preserve_keys?', reverse],
  slice: ['start length? preserve_keys?', slice],
  sort: ['arrow?', sort],
})
