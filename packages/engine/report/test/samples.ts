import { CaptureWriter } from '@thenwise/base/capture'
import { createJournal, noteReached } from '@thenwise/engine/scenario'

export const MARKUP = `</script><img src=x onerror="document.title='ran'"><!--`
const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)

export function journal(name, more = {}) {
  return Object.assign(
    createJournal({ kind: 'scenario', name, suite: ['shop'], file: 'a.test.ts', startedAt: 1000 }),
    { status: 'passed' },
    more,
  )
}

export function reaching(outline, ...reached) {
  const made = journal('reaches')
  noteReached(made, outline, ...reached)
  return made
}

export function capture(from, to, bodies) {
  const writer = new CaptureWriter({ name: `${from} to ${to}`, from, to })
  bodies.forEach((body, index) => writer.append(body, {}, 1000 + index))
  return writer
}

/** A failure with some of everything, and `text` wherever text can go. */
export function fullJournal(text) {
  const step = (status, steps = []) => ({
    keyword: 'Then',
    name: text,
    status,
    note: text,
    startedAt: 1000,
    durationMs: 2,
    steps,
  })
  return journal(`fails ${text}`, {
    status: 'failed',
    message: `${text}\n\n- expected\n+ actual\n- 1\n+ 2`,
    description: text,
    source: () => text,
    steps: [step('failed', [step('failed')])],
    log: [text],
    links: [
      { name: 'board', url: 'https://grafana.test/d/1' },
      { name: text, url: `javascript:${text}` },
    ],
    attachments: [
      { name: 'Screenshot', contentType: 'image/png', content: PIXEL },
      { name: text, contentType: 'text/html', content: Buffer.from(text) },
    ],
    traffic: [capture('test', text, [text, Buffer.from(text)])],
    delays: [{ name: text, boundMs: 10, delaysMs: [1, 10, 11] }],
  })
}
