import type { Matcher, Verdict } from '@thenwise/engine/matchers'
import { requireComplete } from './items.ts'
import { checkOptions } from './options.ts'
import { judging, type AssertionResult } from './result.ts'

/** What went into a system and what came out. */
export interface Traffic<TIn = unknown, TOut = unknown> {
  /** Only the output counts do without it. */
  readonly input?: Iterable<TIn> | undefined
  /** A capture, an array or any other iterable. */
  readonly output: Iterable<TOut>
}

type Sink = (name: string, result: AssertionResult) => void

// Registered symbols, because the ES module and CommonJS builds can meet in one process.
const RESULT = Symbol.for('thenwise.trafficResult')
const SINK = Symbol.for('thenwise.trafficSink')
const shared = globalThis as { [SINK]?: Sink }

/** The result behind a verdict of a traffic matcher, passing or not. */
export function trafficResultOf(verdict: Verdict): AssertionResult | undefined {
  return (verdict as { [RESULT]?: AssertionResult })[RESULT]
}

/** Sends the result of every evaluation, with the matcher's description, to this sink in place of the last one. */
export function onTrafficResult(sink: Sink): void {
  shared[SINK] = sink
}

export function trafficMatcher<TIn, TOut>(
  describe: () => string,
  judge: (input: Iterable<TIn>, output: Iterable<TOut>) => AssertionResult,
): Matcher<Traffic<TIn, TOut>> {
  // Refuses bad options now, on the user's own line.
  judge([], [])
  const description = describe()
  return {
    description,
    evaluate(traffic) {
      checkOptions('The traffic', traffic, ['input', 'output'])
      const result = judging(() => {
        // Also for the output counts, which do not read the input: silence after a failed publish proves nothing.
        requireComplete('input', traffic.input)
        return judge(traffic.input ?? [], traffic.output)
      })
      shared[SINK]?.(description, result)
      const verdict: Verdict =
        result.status === 'passed'
          ? { matched: true }
          : { matched: false, mismatch: result.message, inapplicable: result.status === 'broken' }
      return Object.defineProperty(verdict, RESULT, { value: result })
    },
  }
}
