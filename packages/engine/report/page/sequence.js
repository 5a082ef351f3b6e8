import { duration, make, number } from './elements.js'

const ROW_HEIGHT = 34
const ROWS_IN_VIEW = 14
// Browsers cannot scroll an element much taller than this.
const TALLEST = 8_000_000

/** A sequence diagram that draws only the rows in view. */
export function sequenceDiagram(captures, startedAt) {
  const all = captures
    .flatMap((capture) => capture.times.map((time, index) => ({ capture, time, line: capture.lines[index] })))
    .sort((a, b) => a.time - b.time)
  const parties = [...new Set(all.flatMap(({ capture }) => [capture.from, capture.to]))]
  const centre = (party) => ((parties.indexOf(party) + 0.5) / parties.length) * 100
  const lanes = (...children) => make('div', { class: 'lanes' }, ...children)
  const lifelines = () => parties.map((party) => make('i', { style: `left:${centre(party)}%` }))

  const rows = make('div', { class: 'rows' })
  const track = make('div', {}, rows)
  const scroller = make(
    'div',
    { class: 'scroller', tabindex: 0, style: `max-height:${ROWS_IN_VIEW * ROW_HEIGHT}px` },
    track,
  )
  const chosen = make('pre', { hidden: '' })
  const counter = make('span', { class: 'faint' })
  let messages = all

  function row({ capture, time, line }) {
    const [from, to] = [centre(capture.from), centre(capture.to)]
    const left = Math.min(from, to)
    const width = Math.max(Math.abs(to - from), 50 / parties.length)
    const arrow = make(
      'div',
      { class: `arrow ${to > from ? 'right' : 'left'}`, style: `left:${left}%;width:${width}%` },
      make('span', {}, line),
    )
    const element = make(
      'div',
      { class: 'row', title: line },
      make('time', {}, `+${duration(time - startedAt)}`),
      lanes(lifelines(), arrow),
    )
    element.onclick = () => {
      chosen.hidden = false
      chosen.textContent = `${new Date(time).toISOString()}  ${capture.name}\n${line}`
    }
    return element
  }

  function draw() {
    const hidden = Math.max(0, messages.length - ROWS_IN_VIEW)
    const room = scroller.scrollHeight - scroller.clientHeight
    const first = room > 0 ? Math.round((scroller.scrollTop / room) * hidden) : 0
    rows.replaceChildren(...messages.slice(first, first + ROWS_IN_VIEW).map(row))
  }

  function filter(text) {
    const wanted = text.toLowerCase()
    messages = wanted ? all.filter(({ line }) => line.toLowerCase().includes(wanted)) : all
    const left = captures.reduce((sum, { total, times }) => sum + total - times.length, 0)
    counter.textContent = `${wanted ? `${number(messages.length)} of ` : ''}${number(all.length)} messages${left ? `, and ${number(left)} later ones that are not kept` : ''}`
    track.style.height = `${Math.min(messages.length * ROW_HEIGHT, TALLEST)}px`
    scroller.scrollTop = 0
    draw()
  }

  const search = make('input', { type: 'search', placeholder: 'Find in messages', 'aria-label': 'Find in messages' })
  search.oninput = () => filter(search.value)
  scroller.onscroll = draw
  filter('')
  const heads = parties.map((party) => make('b', { title: party }, party))
  const head = make('div', { class: 'row head' }, make('time'), lanes(heads))
  return make('div', { class: 'sequence' }, make('div', { class: 'tools' }, search, counter), head, scroller, chosen)
}
