import type { CommandLogger } from '@thenwise/base/command-line'
import { maskSecrets } from '@thenwise/base/support'
import type { Candidate, CaseRun } from './case-run.ts'
import { titleOf } from './flow-case.ts'
import type { Caller } from './gateway.ts'
import { nearestOf, type Arrival } from './matching.ts'

const activeOf = (runs: readonly CaseRun[]): CaseRun | undefined => runs.find((run) => run.started && !run.ended)
const matches = ({ reasons }: Candidate): boolean => reasons.length === 0

/** Gives a request to the lowest open step that matches it, or refuses it and says why. */
export function route(caller: Caller, runs: readonly CaseRun[], logger: CommandLogger, onTaken: () => void): void {
  const { arrival, request } = caller
  const refuse = (why: string, concerned: readonly (CaseRun | undefined)[]): void => {
    const description = maskSecrets(
      `No step matches ${arrival.method} ${arrival.uri} from "${arrival.source}" to "${arrival.target}". ${why}`,
    )
    for (const run of concerned) run?.recorder.note(description)
    logger.warn(description)
    caller.refuse(404, description)
  }
  const active = activeOf(runs)
  const openings = runs.filter((run) => run.awaitsStart).flatMap((run) => run.candidates(arrival))
  const candidates = active ? active.candidates(arrival) : openings
  const [match, opening] = [candidates.find(matches), openings.find(matches)]

  const earlier = runs.find((run) => run.ended && request.headers['traceparent']?.[0]?.includes(run.traceId))
  if (active && match && earlier)
    return refuse(`It is late: its traceparent is that of "${earlier.flowCase.name}", which has ended.`, [active])
  if (match) {
    match.run.take(match.step, caller)
    return onTaken()
  }
  if (active && opening && !active.isAnswering(arrival)) {
    // A sender may begin its next case as soon as it has done its part in this one.
    if (!active.awaitsRequests) return void active.finished.then(() => route(caller, runs, logger, onTaken))
    const why = `It would begin "${opening.run.flowCase.name}", but cases run one at a time, and "${active.flowCase.name}" has not ended.`
    return refuse(why, [active, opening.run])
  }
  const nearest = nearestOf(candidates, arrival)
  refuse(nearest ? explain(nearest, arrival) : 'No case is waiting.', [nearest?.run])
}

function explain({ run: { flowCase }, step, reasons }: Candidate, { source, target }: Arrival): string {
  const isPair = [source, target].every((part) => flowCase.components.some(({ slug }) => slug === part))
  const hint = isPair ? '' : ` The path must begin with sender and receiver: /${step.source}/${step.target}/….`
  return `The nearest is "${titleOf(step)}" of "${flowCase.name}", but ${reasons.join(', and ')}.${hint}`
}

/** Tells the cases that are listening of a request that never got as far as matching. */
export function reportRefusal(reason: string, runs: readonly CaseRun[], logger: CommandLogger): void {
  const active = activeOf(runs)
  for (const run of active ? [active] : runs.filter(({ awaitsStart }) => awaitsStart)) run.recorder.note(reason)
  logger.warn(reason)
}
