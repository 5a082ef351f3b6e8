import { captureOf, CaptureWriter, totalLength, type Capture, type CapturedItem } from '@thenwise/base/capture'
import { badInput, cannotTell } from '@thenwise/base/support'
import { asEnvelope, assertThat, type Matcher, type Verdict } from '@thenwise/engine/matchers'
import {
  onTrafficResult,
  trafficResultOf,
  type AssertionResult,
  type Demands,
  type Traffic,
} from '@thenwise/engine/traffic'
import { currentScenario } from './context.ts'
import { raiseDoubt } from './doubts.ts'
import type { StepRecord } from './journal.ts'
import type { Scenario } from './scenario.ts'
import type { Look, Watcher, WatchTimes } from './watcher.ts'
import { absenceAdvice, watchCaptures } from './watching.ts'

/** What the traffic matchers inside a step's matcher have said, however deep they stand in it. */
interface Heard {
  readonly results: AssertionResult[]
  demands: Demands
  /** One of them needs the output to fall quiet. */
  mindsCopies?: boolean
  /** It was asked about other traffic than the real one. */
  readonly onTrial: boolean
}

const ADVICE = 'This is traffic, for a matcher such as hasOutputCount().'
const hearing = new WeakMap<StepRecord, Heard>()
// Where in the journal each step keeps the latest delays of each of its matchers.
const plotted = new WeakMap<StepRecord, Map<string, number>>()

export async function watchTraffic<TIn, TOut>(
  scenario: Scenario,
  given: Traffic<TIn, TOut>,
  matcher: Matcher<Traffic<TIn, TOut>>,
  times: WatchTimes,
): Promise<void> {
  const traffic = { ...(given.input && { input: rereadable(given.input) }), output: rereadable(given.output) }
  const [input, output] = [captureOf(traffic.input), captureOf(traffic.output)]
  if (input && input === output) throw badInput(`The input and the output are the same capture, ${input.name}.`)
  const captures = [input, output].filter((side) => side !== undefined)
  for (const capture of captures) scenario.track(capture)
  let last: Heard | undefined
  const judge = async (items: Iterable<TOut>, onTrial: boolean): Promise<[Verdict, Heard]> => {
    const { owner } = scenario.queue
    const heard: Heard = { results: [], demands: {}, onTrial }
    if (owner) hearing.set(owner, heard)
    try {
      return [await matcher.evaluate(asEnvelope({ ...traffic, output: items }, ADVICE)), heard]
    } finally {
      if (owner) hearing.delete(owner)
    }
  }
  const matchesOn = async (items: readonly CapturedItem[]): Promise<boolean> => {
    const finished = new CaptureWriter({ name: output?.name ?? 'output' }, items)
    // A matcher of the user's may not expect an empty output.
    return judge(finished as Iterable<TOut>, true).then(
      ([{ matched }]) => matched,
      () => false,
    )
  }
  const watcher: Watcher = {
    captures,
    input,
    output,
    rescans: true,
    // Harmless copies are no progress, so an endless stream of them counts as quiet.
    progress: () =>
      last!.results.length > 0 && !last!.mindsCopies ? -1 - (input?.length ?? 0) : totalLength(captures),
    weighsGaps: () => last!.results.length > 0,
    async look(): Promise<Look> {
      const isComplete = !canGrow(input)
      const [verdict, heard] = await judge(traffic.output, false)
      last = heard
      const settled = isComplete && trafficResultOf(verdict)?.final === true
      return { matched: verdict.matched, final: captures.length === 0 || settled, ...heard.demands }
    },
    matchesAmong: (keep) => matchesOn(output?.items.filter((_, index) => keep(index)) ?? []),
    explain: () => assertThat(asEnvelope(traffic, ADVICE), matcher),
  }
  await watchCaptures(scenario, watcher, times)

  const { results, demands } = last!
  const isSettled = results.length > 0 && results.every(({ final }) => final)
  if (output) {
    if (times.watchIsExplicit || demands.silenceMs !== undefined || isSettled || !(await matchesOn([]))) return
    return raiseDoubt(scenario, { kind: 'short-watch', message: absenceAdvice(matcher) })
  }
  const fix = 'Give the capture itself, such as handler.received. For a finished recording, give { watchMs: 0 }.'
  const message = `The output is a plain list, which cannot grow with the traffic. ${fix}`
  if (times.watchIsExplicit && times.watchMs === 0) return
  if (times.watchIsExplicit && !input && !isSettled) throw cannotTell(message)
  // Beside a live input it is most likely a copy, made when the chain was built.
  if (input || [...traffic.output].length === 0) raiseDoubt(scenario, { kind: 'short-watch', message })
}

/** What the test sent is complete. An input that is only listened to can lag behind its output, or not have begun. */
function canGrow(input: Capture | undefined): boolean {
  return input !== undefined && (input.from !== 'test' || input.length === 0)
}

function rereadable<T>(items: Iterable<T>): Iterable<T> {
  return typeof (items as Partial<Iterator<T>> | undefined)?.next === 'function' ? [...items] : items
}

onTrafficResult((name, result, demands, output) => {
  const scenario = currentScenario()
  const step = scenario?.queue.owner
  if (!step) return
  const heard = hearing.get(step)
  if (!heard && !result.final && captureOf(output)) scenario.queue.unwatched = name
  if (heard) {
    heard.results.push(result)
    heard.mindsCopies ||= !demands.ignoresCopies
    const longer = (heard.demands.silenceMs ?? 0) > (demands.silenceMs ?? 0)
    heard.demands = longer ? { ...demands, ...heard.demands } : { ...heard.demands, ...demands }
  }
  if (!result.delays || heard?.onTrial) return
  const places = plotted.get(step) ?? new Map<string, number>()
  plotted.set(step, places.set(name, places.get(name) ?? scenario.journal.delays.length))
  scenario.journal.delays[places.get(name)!] = { name, ...result.delays }
})
