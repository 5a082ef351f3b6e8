import { type CommandLogger, EXIT } from '@thenwise/base/command-line'
import { count, maskSecrets, messageOf, now, ThenwiseError } from '@thenwise/base/support'
import type { Journal } from '@thenwise/engine/scenario'
import type { SessionData } from '@thenwise/qaas/items'
import { runSessions } from '@thenwise/qaas/sessions'
import { PlanJournals } from './journals.ts'
import type { Plan } from './plan.ts'

const MOST_LOG_LINES = 1000

/** What the executions of one runner share. */
export interface ExecutionHost {
  readonly signal: AbortSignal
  readonly logger: CommandLogger
  readonly shared: Map<string, unknown>
  /** `reported` is false for a result that `StatusesToReport` leaves out of the reports. */
  record(journal: Journal, reported: boolean): void
}

/** The verdict of one assertion, or of a session that no assertion speaks for. */
export interface PlanResult {
  /** The assertion's name. */
  readonly name: string
  /** The case file, or else the plan. */
  readonly file: string
  /** `broken` means that nothing could be judged. */
  readonly status: 'passed' | 'failed' | 'broken' | 'skipped'
  /** What was found. */
  readonly message: string
}

export function resultOf({ name, file, status, message = '' }: Journal): PlanResult {
  return { name, file, status, message: maskSecrets(message) }
}

/** A checked plan, for one case and one command. It can be started several times. */
export class Execution {
  /** The case file, if there is one. */
  readonly caseName: string | undefined
  /** The `Id` of its command under `execute`. */
  readonly commandId: string | undefined
  readonly #plan: Plan
  readonly #host: ExecutionHost
  #results: PlanResult[] = []

  /** @internal */
  constructor(plan: Plan, host: ExecutionHost) {
    this.#plan = plan
    this.#host = host
    this.caseName = plan.settings.caseName
    this.commandId = plan.settings.commandId
  }

  /** The results of its latest start. */
  get results(): readonly PlanResult[] {
    return this.#results
  }

  /** The effective plan as YAML. */
  template(options?: { readonly showSecrets?: boolean | undefined }): string {
    return this.#plan.template(options)
  }

  /** Does what its verb says, and gives 0 if all passed, else 1. */
  async start(): Promise<number> {
    const { mode, showSecrets } = this.#plan.settings
    const title = [this.commandId, this.caseName].filter(Boolean).join(' › ')
    this.#results = []
    if (this.#host.signal.aborted) return EXIT.failed
    if (mode === 'template') {
      process.stdout.write(`${title ? `--- # ${title}\n` : ''}${this.template({ showSecrets })}`)
      return EXIT.passed
    }
    if (title) this.#host.logger.info(`${title}:`)

    const log: string[] = []
    const { signal, shared, logger } = this.#host
    const context = { signal, shared, variables: this.#plan.variables, logger: keeping(log, logger) }
    const journals = new PlanJournals(this.#plan, log)
    const storageFailed = (error: unknown): never => {
      this.#record(journals.ofStorageFailure(error), mode !== 'act')
      throw error
    }
    const sessions = await (mode === 'assert'
      ? this.#load().catch(storageFailed)
      : runSessions(this.#plan.sessions, context))
    const assertions = mode === 'act' ? [] : this.#plan.assertions
    try {
      if (mode === 'act') await this.#save(sessions).catch(storageFailed)
    } finally {
      for (const session of sessions) {
        const spokenFor = assertions.some((assertion) => assertion.selects(session.name))
        if (mode === 'act' || (session.failures.length > 0 && !spokenFor))
          this.#record(journals.ofSession(session), mode !== 'act')
      }
    }
    const judged = await Promise.all(
      assertions.map(async (assertion) => {
        const startedAt = now()
        return { assertion, outcome: await assertion.evaluate(sessions, context), checkedMs: now() - startedAt }
      }),
    )
    for (const { assertion, outcome, checkedMs } of judged) {
      const own = sessions.filter((session) => assertion.selects(session.name))
      const journal = journals.ofAssertion(assertion, own, outcome, checkedMs)
      const status = outcome.status === 'unknown' ? outcome.status : journal.status
      const reported = assertion.config.StatusesToReport?.some((wanted) => wanted.toLowerCase() === status) ?? true
      this.#record(journal, reported)
    }
    return signal.aborted || this.#results.some(({ status }) => status !== 'passed') ? EXIT.failed : EXIT.passed
  }

  #record(journal: Journal, reported: boolean): void {
    this.#results.push(resultOf(journal))
    this.#host.record(journal, reported)
  }

  /** One storage that fails does not keep the sessions from the others. */
  async #save(sessions: SessionData[]): Promise<void> {
    const failures: string[] = []
    for (const storage of this.#plan.storages) {
      await storage.save(sessions, this.caseName).then(
        () => this.#host.logger.info(`Saved ${count(sessions.length, 'session')} to ${storage.description}.`),
        (error: unknown) => failures.push(messageOf(error)),
      )
    }
    if (failures.length > 0) throw new ThenwiseError(failures.join('\n'))
  }

  /** The first storage that has a session wins. Sessions that the plan does not have are from another one. */
  async #load(): Promise<SessionData[]> {
    const found = new Map<string, SessionData>()
    for (const storage of this.#plan.storages) {
      for (const session of await storage.load(this.caseName))
        if (!found.has(session.name)) found.set(session.name, session)
    }
    const { sessions, storages, assertions } = this.#plan
    if (found.size === 0) {
      const places = storages.map(({ description }) => description).join(' or ')
      throw new ThenwiseError(
        `No session is saved in ${places}${this.caseName ? ` for ${this.caseName}` : ''}. Run act first.`,
      )
    }
    const planned = sessions.flatMap(({ config }) => found.get(config.Name) ?? [])
    return sessions.length > 0
      ? planned
      : [...found.values()].filter(({ name }) => assertions.some((assertion) => assertion.selects(name)))
  }
}

function keeping(lines: string[], logger: CommandLogger): CommandLogger {
  const keep =
    (level: keyof CommandLogger) =>
    (line: string): void => {
      if (lines.length < MOST_LOG_LINES)
        lines.push(lines.length === MOST_LOG_LINES - 1 ? '(later lines were dropped)' : maskSecrets(line))
      logger[level](line)
    }
  return { debug: logger.debug, info: keep('info'), warn: keep('warn'), error: keep('error') }
}
