import type { CommandLogger } from '@thenwise/base/command-line'
import { count, formatDuration, messageOf, TIMED_OUT, within } from '@thenwise/base/support'
import type { Journal } from '@thenwise/engine/scenario'
import { CaseRun } from './case-run.ts'
import type { FlowCase } from './flow-case.ts'
import { openGateway, type Endpoints } from './gateway.ts'
import type { Settings } from './options.ts'
import { reportRefusal, route } from './routing.ts'

export interface SessionHost {
  readonly signal: AbortSignal
  readonly logger: CommandLogger
  onResult?(journal: Journal): void
}

/** Runs cases one at a time: first those that a real component begins, in the order it chooses, then the rest. */
export async function runSession(
  cases: readonly FlowCase[],
  settings: Settings,
  host: SessionHost,
): Promise<Journal[]> {
  const { signal, logger } = host
  let runs: CaseRun[] = []
  let announceStart = (): void => {}
  const endpoints = await openGateway(
    cases,
    settings,
    (caller) => route(caller, runs, logger, () => announceStart()),
    (reason) => reportRefusal(reason, runs, logger),
  )
  const endAll = (reason: string): void => runs.forEach((run) => run.end(reason))
  const interrupt = (): void => endAll(messageOf(signal.reason))
  try {
    runs = cases.map((flowCase) => new CaseRun(flowCase, settings, endpoints))
    const results = runs.map((run) => run.finished.then((journal) => (host.onResult?.(journal), journal)))
    signal.addEventListener('abort', interrupt)
    if (signal.aborted) interrupt()
    printUrls(runs, settings, endpoints, logger)
    const prepared = (async () => settings.onListening?.(endpoints.urls, cases))().catch((error: unknown) => {
      const reason = `onListening failed: ${messageOf(error)}`
      for (const { recorder } of runs) recorder.overturn(reason)
      endAll(reason)
    })

    for (;;) {
      const active = runs.find((run) => run.started && !run.ended)
      const waiting = runs.filter((run) => run.awaitsStart)
      if (active) await active.finished
      else if (waiting.length === 0) break
      else {
        const begun = Promise.race([new Promise<void>((resolve) => (announceStart = resolve)), waiting[0]!.finished])
        if ((await within(begun, settings.startTimeoutMs)) === TIMED_OUT)
          for (const run of waiting) run.timeOut(settings.startTimeoutMs)
      }
    }
    for (const run of runs) {
      if ((await within(Promise.race([prepared, run.finished]), settings.startTimeoutMs)) === TIMED_OUT)
        endAll(`onListening did not finish within ${formatDuration(settings.startTimeoutMs)}.`)
      run.start()
      await run.finished
    }
    const journals = await Promise.all(results)
    // What it checks after the last answer counts too.
    if (journals.some(({ status }) => status === 'passed'))
      await within(prepared, settings.timeoutMs, signal).catch(() => {})
    return journals
  } finally {
    signal.removeEventListener('abort', interrupt)
    await endpoints.close()
  }
}

function printUrls(runs: readonly CaseRun[], { real }: Settings, endpoints: Endpoints, logger: CommandLogger): void {
  const steps = runs.flatMap(({ flowCase }) => flowCase.steps).filter(({ source }) => real.has(source))
  const lines = steps.map(
    ({ source, target }) => `${source} → ${target}: ${endpoints.urlsOf(source, target).join(' or ')}`,
  )
  for (const line of new Set(lines)) logger.info(line)
  const waiting = runs.filter((run) => run.awaitsStart)
  if (waiting.length > 0)
    logger.info(
      `Waiting for the first request of ${waiting.length === 1 ? `"${waiting[0]!.flowCase.name}"` : `any of ${count(waiting.length, 'case')}`}.`,
    )
}
