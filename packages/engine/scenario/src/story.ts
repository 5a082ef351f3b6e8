import { count, formatDuration, indent, maskSecrets, now, shorten, showBody } from '@thenwise/base/support'
import { incidentLines } from './incidents.ts'
import type { Journal, StepRecord } from './journal.ts'

const MARKS = { passed: '✓', failed: '✗', broken: '✗', running: '…', skipped: '-' } as const
const STEPS_AT_EACH_END = 15
const LAST_ITEMS = 6
const ITEMS_LOOKED_AT = 60
const LAST_LOG_LINES = 30

/** The steps so far, the last traffic and the log, for the end of a failure message. */
export function tellStory(journal: Journal): string {
  const sections: [string, string[]][] = [
    ['Scenario so far:', stepLines(journal.steps)],
    ['Faults and reconnects:', incidentLines(journal).slice(-LAST_LOG_LINES)],
    ['Last traffic:', trafficLines(journal)],
    ['Log:', journal.log.slice(-LAST_LOG_LINES)],
  ]
  return sections
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => `${title}\n${indent(lines.join('\n'))}`)
    .join('\n\n')
}

/** One line a step. Inner steps are shown only under a step that did not pass. */
export function stepLines(steps: readonly StepRecord[]): string[] {
  const firstBad = steps.findIndex((step) => step.status !== 'passed')
  const lines: string[] = []
  let hidden = 0
  steps.forEach((step, index) => {
    const nearEnd = index < STEPS_AT_EACH_END || index >= steps.length - STEPS_AT_EACH_END
    if (!nearEnd && !hasFailed(step.status) && Math.abs(index - firstBad) > 2) return void hidden++
    if (hidden > 0) lines.push(`  (${count(hidden, 'more step')})`)
    hidden = 0
    lines.push(stepLine(step))
    if (step.status !== 'passed') lines.push(...stepLines(step.steps).map((line) => `    ${line}`))
  })
  return lines
}

function stepLine({ keyword, name, status, startedAt, durationMs, note }: StepRecord): string {
  const time =
    status === 'skipped' && startedAt === 0
      ? 'not run'
      : formatDuration(status === 'running' ? now() - startedAt : durationMs)
  const remark = note !== undefined && !hasFailed(status) ? `; ${oneLine(note)}` : ''
  return `${MARKS[status]} ${keyword ? `${keyword} ` : ''}${oneLine(name)} (${time}${remark})`
}

function hasFailed(status: StepRecord['status']): boolean {
  return status === 'failed' || status === 'broken'
}

function trafficLines({ traffic, startedAt }: Journal): string[] {
  const recent = traffic
    .flatMap((capture) => {
      const first = Math.max(0, capture.length - ITEMS_LOOKED_AT)
      const route = capture.from && capture.to ? `${capture.from} → ${capture.to}` : capture.name
      return capture.items.slice(first).map(({ body, timestamp }, offset) => {
        return { timestamp, text: `${route}: ${oneLine(capture.summary(first + offset) ?? showBody(body))}` }
      })
    })
    .sort((a, b) => a.timestamp - b.timestamp)
  // Polling repeats itself, which would push out the action that came before it.
  const repeats = new Map<string, { timestamp: number; times: number }>()
  for (const { text, timestamp } of recent) {
    const times = (repeats.get(text)?.times ?? 0) + 1
    repeats.delete(text)
    repeats.set(text, { timestamp, times })
  }
  return [...repeats].slice(-LAST_ITEMS).map(([text, { timestamp, times }]) => {
    return `+${formatDuration(timestamp - startedAt)} ${text}${times > 1 ? ' (repeated)' : ''}`
  })
}

function oneLine(text: string): string {
  return shorten(maskSecrets(text).replace(/\s+/g, ' '), 160)
}
