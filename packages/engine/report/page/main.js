import { coverageView } from './coverage.js'
import { make, mark, number, paged } from './elements.js'
import { isBad, resultView } from './result.js'

const ORDER = ['failed', 'broken', 'passed', 'skipped']
const OPENED_AT_FIRST = 3

const report = JSON.parse(document.getElementById('report').textContent)
const rankOf = ({ status, doubts }) => 2 * ORDER.indexOf(status) + (doubts ? 0 : 1)
const results = report.results.toSorted((a, b) => rankOf(a) - rankOf(b))
const list = make('main')
const search = make('input', { type: 'search', placeholder: 'Filter by name, file or message', 'aria-label': 'Filter' })
let onlyStatus

const buttons = ORDER.map((status) => {
  const amount = results.filter((result) => result.status === status).length
  const button = make('button', { 'data-status': status }, mark(status), `${number(amount)} ${status}`)
  button.hidden = amount === 0
  button.onclick = () => {
    onlyStatus = onlyStatus === status ? undefined : status
    show()
  }
  return button
})

function show() {
  const words = search.value.toLowerCase().split(/\s+/)
  const shown = results.filter(({ name, file, suite, message = '', status, doubts = [] }) => {
    const text = [name, file, ...suite, message, ...doubts].join(' ').toLowerCase()
    return (onlyStatus ?? status) === status && words.every((word) => text.includes(word))
  })
  for (const button of buttons) button.setAttribute('aria-pressed', button.dataset.status === onlyStatus)
  list.replaceChildren(shown.length === 0 ? make('p', { class: 'faint' }, 'No results.') : '')
  paged(list, shown, (result, index) =>
    resultView(result, report, shown.length === 1 || (isBad(result.status) && index < OPENED_AT_FIRST)),
  )
}

const theme = make('button', { 'aria-label': 'Switch between light and dark' }, '◐')
theme.onclick = () => {
  const { style } = document.documentElement
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches
  style.colorScheme = isDark ? 'light' : 'dark'
}

const verdict = results.some(({ status }) => isBad(status))
  ? 'failed'
  : results.some(({ status }) => status === 'passed')
    ? 'passed'
    : 'skipped'
const passed = results.some(({ doubts }) => doubts) ? 'Passed, with doubts' : 'Passed'
const heading = { failed: 'Failed', passed, skipped: 'Nothing ran' }[verdict]
const startedAt = results.reduce((first, result) => Math.min(first, result.startedAt || Infinity), Infinity)
const when = startedAt < Infinity && new Date(startedAt).toLocaleString()
const shards =
  report.shards.length > 0 && `shards ${report.shards.map(({ index, count }) => `${index}/${count}`).join(', ')}`
const about = make('span', { class: 'faint' }, ['Thenwise report', when, shards].filter(Boolean).join(' · '))

document.title = `${heading} · Thenwise report`
search.oninput = show
document.body.append(
  make(
    'header',
    {},
    make('h1', { class: verdict }, heading),
    about,
    make('div', { class: 'tools' }, buttons, search, theme),
  ),
  ...(report.contracts ?? []).map(coverageView),
  list,
)
show()
