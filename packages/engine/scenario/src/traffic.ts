import { isCapture } from '@thenwise/base/capture'
import { assertThat, type Matcher } from '@thenwise/engine/matchers'
import { onTrafficResult, trafficResultOf, type Traffic } from '@thenwise/engine/traffic'
import { currentScenario } from './context.ts'
import type { StepRecord } from './journal.ts'
import type { Scenario } from './scenario.ts'
import { watchCaptures, type Look, type WatchOptions } from './watching.ts'

export function watchTraffic<TIn, TOut>(
  scenario: Scenario,
  given: Traffic<TIn, TOut>,
  matcher: Matcher<Traffic<TIn, TOut>>,
  times: Required<WatchOptions>,
): Promise<void> {
  const traffic = { ...(given.input && { input: rereadable(given.input) }), output: rereadable(given.output) }
  const captures = [traffic.input, traffic.output].filter((side) => isCapture(side))
  for (const capture of captures) scenario.track(capture)
  const look = async (): Promise<Look> => {
    const verdict = await matcher.evaluate(traffic)
    const final = captures.length === 0 || (!canGrow(traffic.input) && trafficResultOf(verdict)?.final === true)
    return { matched: verdict.matched, final }
  }
  return watchCaptures(scenario, { captures, rescans: true, look, explain: () => assertThat(traffic, matcher) }, times)
}

/** What the test sent is complete. An input that is only listened to can lag behind its output, or not have begun. */
function canGrow(input: unknown): boolean {
  return isCapture(input) && (input.from !== 'test' || input.length === 0)
}

function rereadable<T>(items: Iterable<T>): Iterable<T> {
  return typeof (items as Partial<Iterator<T>> | undefined)?.next === 'function' ? [...items] : items
}

// Where in the journal each step keeps the latest delays of each of its matchers.
const plotted = new WeakMap<StepRecord, Map<string, number>>()

onTrafficResult((name, { delays }) => {
  const scenario = currentScenario()
  const step = scenario?.queue.owner
  if (!step || !delays) return
  const places = plotted.get(step) ?? new Map<string, number>()
  plotted.set(step, places.set(name, places.get(name) ?? scenario.journal.delays.length))
  scenario.journal.delays[places.get(name)!] = { name, ...delays }
})
