import { CaptureWriter } from '@thenwise/base/capture'
import { formatPlace, indent, maskSecrets, now, showBody } from '@thenwise/base/support'
import { addDoubts, createJournal, type Doubt, type Journal, type StepRecord } from '@thenwise/engine/scenario'
import { titleOf, type FlowCase, type FlowStep } from './flow-case.ts'
import { encodeMessage, type FlowRequest, type FlowResponse } from './messages.ts'
import type { Check } from './step-checks.ts'

const MOST_NOTES = 10
const NOT_CHECKED: Doubt = {
  kind: 'not-checked',
  message: 'The case asks for checks that could not be made. Give the document, key or certificate that they need.',
}

/** Writes one case's journal, and words its verdict. */
export class Recorder {
  readonly journal: Journal
  readonly #case: FlowCase
  readonly #captures = new Map<string, CaptureWriter<Uint8Array, { line: string; headers: object }>>()
  readonly #failures = new Map<FlowStep, string[]>()
  readonly #unchecked = new Set<string>()
  readonly #notes = new Set<string>()
  #lackedMeans = false

  constructor(flowCase: FlowCase) {
    const { name, use_case, file, behavior, description, precondition, steps } = flowCase
    this.#case = flowCase
    this.journal = createJournal({ kind: 'flow', name, suite: [use_case], file, startedAt: now() })
    this.journal.description = [description, precondition].filter(Boolean).join('\n\n') || undefined
    this.journal.labels = [
      { name: 'suite', value: use_case },
      { name: 'tag', value: behavior },
    ]
    this.journal.steps.push(...steps.map((step) => record(titleOf(step), 'skipped')))
  }

  begin(step: FlowStep): void {
    const own = this.#recordOf(step)
    if (this.#captures.size === 0) this.journal.startedAt = now()
    own.status = 'running'
    own.startedAt ||= now()
  }

  message(step: FlowStep, message: FlowRequest | FlowResponse): void {
    const [from, to] = 'status' in message ? [step.target, step.source] : [step.source, step.target]
    const name = `${from} → ${to}`
    let capture = this.#captures.get(name)
    if (!capture) {
      capture = new CaptureWriter({
        name,
        from,
        to,
        summarize: ({ body, metadata }) => `${metadata.line} ${showBody(body)}`.trim(),
      })
      this.#captures.set(name, capture)
      this.journal.traffic.push(capture)
    }
    const line = `${step.number}. ${'status' in message ? message.status : `${message.method} ${message.path}`}`
    capture.append(encodeMessage(message).bytes ?? new Uint8Array(), { line, headers: message.headers })
  }

  /** The failures of an intermediate attempt are shown, but do not count. */
  checked(step: FlowStep, checks: readonly Check[], intermediateAttempt?: number): void {
    const own = this.#recordOf(step)
    const records = checks.map(({ name, failures, unchecked, waived }) => {
      if (unchecked !== undefined) this.#unchecked.add(unchecked)
      this.#lackedMeans ||= unchecked !== undefined && !waived
      return record(
        name,
        failures.length > 0 ? 'failed' : unchecked ? 'skipped' : 'passed',
        unchecked ?? (failures.join('\n') || undefined),
      )
    })
    if (intermediateAttempt !== undefined) {
      own.steps.push({
        ...record(`attempt ${intermediateAttempt}`, 'passed', 'intermediate, so it does not count'),
        steps: records,
      })
      return
    }
    own.steps.push(...records)
    for (const { name, failures } of checks) for (const failure of failures) this.fail(step, `${name}: ${failure}`)
    if (own.status === 'running') own.status = 'passed'
    own.durationMs = now() - own.startedAt
  }

  fail(step: FlowStep, reason: string): void {
    const own = this.#recordOf(step)
    this.#failures.set(step, [...(this.#failures.get(step) ?? []), reason])
    own.status = 'failed'
    own.note = this.#failures.get(step)!.join('\n')
    own.durationMs = now() - (own.startedAt ||= now())
  }

  /** What fails nothing but must be known, such as a request that matched no step. */
  note(description: string): void {
    if (this.#notes.size < MOST_NOTES) this.#notes.add(description)
  }

  /** Concludes a case that is not run. */
  skip(reason: string): Journal {
    return Object.assign(this.journal, { status: 'skipped', message: reason })
  }

  /** Takes a pass back. */
  overturn(reason: string): void {
    if (this.journal.status === 'passed')
      Object.assign(this.journal, { status: 'broken', message: maskSecrets(reason) })
  }

  /** `broken` is why nothing could be judged. */
  conclude({
    testedNothing,
    broken,
    strict,
  }: {
    testedNothing: boolean
    broken?: string | undefined
    strict: boolean
  }): Journal {
    const { journal } = this
    for (const own of journal.steps) if (own.status === 'running') own.status = 'skipped'
    const failures = [...this.#failures].sort(([a], [b]) => a.number - b.number)
    journal.status =
      broken !== undefined ? 'broken' : journal.steps.every(({ status }) => status === 'passed') ? 'passed' : 'failed'
    journal.durationMs = now() - journal.startedAt
    const lines = [
      ...(broken === undefined ? [] : [broken]),
      ...failures.map(
        ([step, reasons]) => `${titleOf(step)} (${formatPlace(step.place)})\n${indent(reasons.join('\n'))}`,
      ),
      ...this.#notes,
      ...(testedNothing ? ['No system was tested: every component was simulated.'] : []),
      ...(this.#unchecked.size > 0 ? [`Not checked: ${[...this.#unchecked].join('; ')}.`] : []),
      ...this.#case.warnings,
    ]
    journal.message = maskSecrets(lines.join('\n')) || undefined
    if (this.#lackedMeans && !testedNothing) addDoubts(journal, [NOT_CHECKED], strict)
    return journal
  }

  #recordOf(step: FlowStep): StepRecord {
    return this.journal.steps[step.number - 1]!
  }
}

function record(name: string, status: StepRecord['status'], note?: string): StepRecord {
  return { name, status, note, startedAt: 0, durationMs: 0, steps: [] }
}
