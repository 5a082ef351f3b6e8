import { CaptureWriter, type Capture, type CapturedItem } from '@thenwise/base/capture'
import { count, messageOf, now, showBody } from '@thenwise/base/support'
import { addDoubts, createJournal, type Attachment, type Journal, type StepRecord } from '@thenwise/engine/scenario'
import { linkFor, type Outcome, type PreparedAssertion } from '@thenwise/qaas/assertions'
import type { Communication, SessionData } from '@thenwise/qaas/items'
import { printTemplate } from '@thenwise/qaas/layers'
import type { Plan } from './plan.ts'

const ITEMS_ATTACHED = 200

/** Makes the journals of one run of a plan. Those that share a session share its captures and attachments. */
export class PlanJournals {
  readonly #plan: Plan
  readonly #log: readonly string[]
  readonly #records = new Map<SessionData, { traffic: Capture[]; attachment: Attachment }>()
  readonly #template: Attachment

  constructor(plan: Plan, log: readonly string[]) {
    this.#plan = plan
    this.#log = log
    this.#template = { name: 'template.yaml', contentType: 'application/yaml', content: plan.template() }
  }

  ofAssertion(
    { name, config }: PreparedAssertion,
    sessions: readonly SessionData[],
    outcome: Outcome,
    checkedMs: number,
  ): Journal {
    const journal = this.#journal(name, sessions, { withData: config.SaveSessionData, withLog: config.SaveLogs })
    journal.status = outcome.status === 'unknown' ? 'broken' : outcome.status
    journal.message = outcome.message
    const doubts = outcome.doubts?.filter(({ kind }) => !config.ExpectedDoubts?.includes(kind)) ?? []
    addDoubts(journal, doubts, this.#plan.strict)
    journal.durationMs += checkedMs
    journal.description = printTemplate({
      Assertion: config.Assertion,
      AssertionConfiguration: config.AssertionConfiguration,
    })
    journal.labels = [
      ...(journal.labels ?? []),
      ...labels({ feature: config.Assertion, severity: config.Severity.toLowerCase() }),
    ]
    if (config.SaveTemplate) journal.attachments.push(this.#template)
    if (config.SaveAttachments) journal.attachments.push(...outcome.attachments)
    if (config.DisplayTrace && outcome.trace)
      journal.attachments.push({ name: 'Trace', contentType: 'text/plain', content: outcome.trace })
    if (outcome.delays) journal.delays.push({ name, ...outcome.delays })
    const span = {
      startedAt: journal.startedAt,
      endedAt: Math.max(journal.startedAt, ...sessions.map(({ endedAt }) => endedAt)),
    }
    journal.links.push(...[...this.#plan.links, ...(config.Links ?? [])].map((link) => linkFor(link, span)))
    return journal
  }

  /** For a session whose failure no assertion would show. */
  ofSession(session: SessionData): Journal {
    const journal = this.#journal(`Session ${session.name}`, [session], { withData: true, withLog: true })
    journal.status = session.failures.length > 0 ? 'broken' : 'passed'
    journal.message = (session.failures.length > 0 ? failuresOf(session) : countsOf(session)).join('\n')
    return journal
  }

  /** For a storage that failed, so that reports do not show only what passed. */
  ofStorageFailure(error: unknown): Journal {
    const journal = this.#journal('Storages', [], { withData: false, withLog: true })
    journal.status = 'broken'
    journal.message = messageOf(error)
    return journal
  }

  #journal(
    name: string,
    sessions: readonly SessionData[],
    { withData, withLog }: { withData: boolean; withLog: boolean },
  ): Journal {
    const { file, caseName, commandId } = this.#plan.settings
    const { Team, System, ExtraLabels = {} } = this.#plan.metadata ?? {}
    const suite = [commandId, caseName].filter((part) => part !== undefined)
    const startedAt = Math.min(now(), ...sessions.map((session) => session.startedAt))
    const journal = createJournal({ kind: 'plan', name, suite, file: caseName ?? file, startedAt })
    journal.durationMs = sessions.reduce((total, session) => total + session.endedAt - session.startedAt, 0)
    journal.labels = [
      ...labels({ ...ExtraLabels, team: Team, system: System, parentSuite: commandId, suite: caseName }),
      ...labels({ epic: `[${sessions.map((session) => session.name).join(', ')}]` }),
      ...suite.map((value) => ({ name: 'tag', value })),
    ]
    journal.steps.push(...sessions.map(stepOf))
    if (withLog) journal.log.push(...this.#log)
    for (const session of withData ? sessions : []) {
      const records = this.#records.get(session) ?? recordsOf(session)
      this.#records.set(session, records)
      journal.traffic.push(...records.traffic)
      journal.attachments.push(records.attachment)
    }
    return journal
  }
}

function labels(values: Readonly<Record<string, string | undefined>>): { name: string; value: string }[] {
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [{ name, value }]))
}

function failuresOf({ failures }: SessionData): string[] {
  return failures.map(({ actionType, name, message }) => `${actionType} "${name}" failed: ${message}`)
}

function countsOf({ inputs, outputs }: SessionData): string[] {
  const line =
    (verb: string) =>
    ({ name, items }: Communication) =>
      `${name} ${verb} ${count(items.length, 'item')}`
  return [...inputs.map(line('sent')), ...outputs.map(line('received'))]
}

function stepOf(session: SessionData): StepRecord {
  const { startedAt, endedAt, failures } = session
  const step = (name: string, failed: boolean, steps: StepRecord[] = []): StepRecord => {
    return { name, status: failed ? 'failed' : 'passed', startedAt, durationMs: endedAt - startedAt, steps }
  }
  const actions = [
    ...countsOf(session).map((line) => step(line, false)),
    ...failuresOf(session).map((line) => step(line, true)),
  ]
  return step(`Session ${session.name}`, failures.length > 0, actions)
}

function recordsOf(session: SessionData): { traffic: Capture[]; attachment: Attachment } {
  const capture =
    (sent: boolean) =>
    ({ name, items }: Communication): Capture => {
      const parties = sent ? { from: name, to: 'system' } : { from: 'system', to: name }
      const stamped = items.filter((item) => item.timestamp !== undefined) as CapturedItem[]
      return new CaptureWriter(
        { name: `${session.name}: ${name} (${sent ? 'sent' : 'received'})`, ...parties },
        stamped,
      )
    }
  const listing =
    (kind: string) =>
    ({ name, items }: Communication): string[] => [
      `${kind} ${name}: ${count(items.length, 'item')}${items.length > ITEMS_ATTACHED ? `, the first ${ITEMS_ATTACHED} shown` : ''}`,
      ...items
        .slice(0, ITEMS_ATTACHED)
        .map(
          ({ body, timestamp }) =>
            `  ${timestamp === undefined ? '-' : new Date(timestamp).toISOString()} ${showBody(body, 1000)}`,
        ),
    ]
  const content = [...session.inputs.flatMap(listing('Input')), ...session.outputs.flatMap(listing('Output'))].join(
    '\n',
  )
  return {
    traffic: [...session.inputs.map(capture(true)), ...session.outputs.map(capture(false))],
    attachment: { name: `Session ${session.name}`, contentType: 'text/plain', content },
  }
}
