import { delayPlot } from './delays.js'
import { duration, folding, make, mark, paged } from './elements.js'
import { sequenceDiagram } from './sequence.js'

export const isBad = (status) => status === 'failed' || status === 'broken'

export function resultView(result, report, open) {
  const place = make(
    'span',
    { class: 'faint' },
    [result.file, ...result.suite].filter((part, index, all) => part && all.indexOf(part) === index).join(' › '),
  )
  const summary = [
    mark(result.status),
    make('b', {}, result.name),
    result.doubts && make('span', { class: 'doubt' }, 'with doubts'),
    place,
    make('time', {}, duration(result.durationMs)),
  ]
  return folding({ class: `result ${result.status}` }, summary, () => bodyOf(result, report), open)
}

function bodyOf(result, report) {
  const section = (title, present, content, open = true) =>
    present && folding({ class: 'section' }, title, content, open)
  const text = (content) => () => make('pre', {}, content)
  const delays = result.delays.filter(({ total }) => total > 0)
  const captures = result.traffic.map((index) => report.captures[index])
  const incidents = (result.incidents ?? []).map(
    ({ at, text }) => `+${duration(Math.max(0, at - result.startedAt))} ${text}`,
  )
  return make(
    'div',
    { class: 'body' },
    result.doubts && make('pre', { class: 'doubt' }, result.doubts.join('\n')),
    result.message && messageView(result.message),
    result.links.length > 0 && make('p', { class: 'links' }, result.links.map(linkView)),
    section('Steps', result.steps.length > 0, () => stepsView(result.steps)),
    section('Faults and reconnects', incidents.length > 0, text(incidents.join('\n'))),
    section('Traffic', captures.length > 0, () => sequenceDiagram(captures, result.startedAt)),
    section('Delays', delays.length > 0, () => make('div', {}, delays.map(delayPlot))),
    result.attachments.map((index) => attachmentView(report.attachments[index])),
    section('Source', Boolean(result.source), text(result.source), false),
    section('Description', Boolean(result.description), text(result.description), false),
    section('Log', result.log.length > 0, text(result.log.join('\n')), false),
  )
}

/** The steps and the traffic have sections of their own, so the message is shown without them. */
function messageView(message) {
  const lines = message
    .replace(/\n\n(?:Scenario so far|Faults and reconnects|Last traffic):(?:\n {2}.*)+/g, '')
    .split('\n')
  const diffStart = lines.findIndex((line) => /^- expected/i.test(line))
  const kindOf = (line, index) =>
    diffStart < 0 || index < diffStart ? '' : ({ '-': 'expected', '+': 'actual' }[line[0]] ?? '')
  return make(
    'pre',
    { class: 'message' },
    lines.map((line, index) => make('span', { class: kindOf(line, index) }, `${line}\n`)),
  )
}

function stepsView(steps) {
  return paged(make('div', { class: 'steps' }), steps, ({ name, status, durationMs, note, steps: inner }) => {
    const remark =
      note && (!isBad(status) || inner.length === 0) && make('span', { class: 'faint' }, note.split('\n')[0])
    const line = [
      mark(status),
      make('span', {}, name),
      remark,
      make('time', {}, status === 'skipped' ? 'not run' : duration(durationMs)),
    ]
    return inner.length === 0
      ? make('div', { class: 'step' }, line)
      : folding({}, line, () => stepsView(inner), isBad(status))
  })
}

function linkView({ name, url }) {
  return /^https?:\/\//i.test(url)
    ? make('a', { href: url, rel: 'noreferrer', target: '_blank' }, name)
    : make('span', {}, `${name}: ${url}`)
}

function attachmentView({ name, contentType, text, base64 }) {
  const isImage = /^image\/(?:png|jpeg|gif|webp)$/.test(contentType) && base64 !== undefined
  const content = () => {
    if (isImage) return make('img', { src: `data:${contentType};base64,${base64}`, alt: name })
    if (text !== undefined) return make('pre', {}, text)
    const download = contentType === 'application/zip' ? `${name}.zip` : name
    return make('a', { href: `data:application/octet-stream;base64,${base64}`, download }, 'Download')
  }
  return folding({ class: 'section' }, name, content, isImage)
}
