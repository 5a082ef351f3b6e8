import { isStrict } from '@thenwise/base/config'
import { badInput, indent, maskSecrets, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { relative } from 'node:path'
import type { Journal } from './journal.ts'
import type { Scenario } from './scenario.ts'
import { sameFile, userFrames } from './stack.ts'

// prettier-ignore
export const DOUBT_KINDS = [
  'backlog', 'changed-later', 'competing-consumer', 'dropped-matcher', 'lost-race', 'no-step', 'not-checked',
  'open-transaction', 'restless-traffic', 'returned-false', 'server-error', 'short-watch', 'undefined-value',
] as const

/** A reason not to trust a pass. A later version may add kinds. */
export type DoubtKind = (typeof DOUBT_KINDS)[number]

/** A pass that is not to be trusted, but that a correct test may rely on. */
export interface Doubt {
  readonly kind: DoubtKind
  /** What is wrong with the evidence, and how to mend the test. */
  readonly message: string
}

export function checkDoubtKind(kind: DoubtKind): DoubtKind {
  if (DOUBT_KINDS.includes(kind)) return kind
  throw badInput(`There is no doubt ${show(kind, 60)}.${suggestion(String(kind), DOUBT_KINDS)}`)
}

export function doubtLine({ kind, message }: Doubt): string {
  return `Doubt (${kind}): ${message}`
}

/** Fails in strict mode, and else warns, unless the test expects it. `sites` were made at the calls that it is about. */
export function raiseDoubt(scenario: Scenario, doubt: Doubt, sites: readonly Error[] = scenario.queue.sites): void {
  const { kind } = doubt
  const { journal } = scenario
  if (scenario.expectedDoubts?.has(kind)) return
  const escape = `If the test means this, begin it with given.expectingDoubt('${kind}').`
  if (isStrict(scenario.configured?.(), scenario.isClassless?.())) {
    throw new ThenwiseError(`${doubtLine(doubt)}\nStrict mode fails a doubt. ${escape}`, { code: 'THENWISE_DOUBT' })
  }
  const frames = userFrames(sites[0] ?? new Error())
  // The outermost, since a step may be defined in the test's own file.
  const frame = frames.findLast(({ file }) => sameFile(file, journal.file)) ?? frames[0]
  const place = frame ? ` (${relative('.', frame.file)}:${frame.line})` : ''
  warnOfDoubt(journal, { kind, message: doubt.message.replace(/$/m, () => place) }, escape)
}

/** Puts a doubt in the output and the reports, once. */
export function warnOfDoubt(journal: Journal, { kind, message: unmasked }: Doubt, advice?: string): void {
  const message = maskSecrets(unmasked)
  if (journal.doubts.some((known) => known.message === message)) return
  journal.doubts.push({ kind, message })
  const title = maskSecrets([...journal.suite, journal.name].join(' › '))
  process.stderr.write(`WARN ${title}\n${indent([doubtLine({ kind, message }), advice].filter(Boolean).join('\n'))}\n`)
}

/** For a plan's or a flow's result. In strict mode a doubt takes its pass back. */
export function addDoubts(journal: Journal, doubts: readonly Doubt[], strict: boolean): void {
  if (journal.status !== 'passed' || doubts.length === 0) return
  const masked = doubts.map(({ kind, message }) => ({ kind, message: maskSecrets(message) }))
  if (!strict) return void journal.doubts.push(...masked)
  journal.status = 'failed'
  journal.message = [...masked.map(doubtLine), 'Strict mode fails a doubt.', journal.message].filter(Boolean).join('\n')
}
