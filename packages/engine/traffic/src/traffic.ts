import { openMatcher, type Matcher, type Verdict } from '@thenwise/engine/matchers'
import { checkOptions } from './options.ts'
import type { AssertionResult } from './result.ts'
import { isShort } from './sides.ts'

/** What went into a system and what came out. */
export interface Traffic<TIn = unknown, TOut = unknown> {
  /** Only the output counts do without it. */
  readonly input?: Iterable<TIn> | undefined
  /** A capture, an array or any other iterable. */
  readonly output: Iterable<TOut>
}

/** What an assertion asks of the step that watches for it. */
export interface Demands {
  /** It is an average or a share, which a part of the stream says nothing about. */
  readonly wholeStream?: boolean
  /** Of those, one with fewer outputs than inputs so far. */
  readonly mayLackTail?: boolean
  /** It expects no output for this long after the input. */
  readonly silenceMs?: number
  /** It holds, and more copies change nothing, so the output need not fall quiet. */
  readonly ignoresCopies?: boolean
}

type Sink = (name: string, result: AssertionResult, demands: Demands, output: Iterable<unknown>) => void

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
  demandsOf: Demands | ((result: AssertionResult) => Demands) = {},
): Matcher<Traffic<TIn, TOut>> {
  // Refuses bad options now, on the user's own line.
  judge([], [])
  const description = describe()
  return openMatcher(
    () => description,
    (traffic) => {
      checkOptions('The traffic', traffic, ['input', 'output'])
      const result = judge(traffic.input ?? [], traffic.output)
      const demands = typeof demandsOf === 'function' ? demandsOf(result) : demandsOf
      const mayLackTail =
        demands.wholeStream && result.status !== 'broken' && isShort(traffic.input ?? [], traffic.output)
      shared[SINK]?.(description, result, mayLackTail ? { ...demands, mayLackTail } : demands, traffic.output)
      const verdict: Verdict =
        result.status === 'passed'
          ? { matched: true }
          : { matched: false, mismatch: result.message, inapplicable: result.status === 'broken' }
      return Object.defineProperty(verdict, RESULT, { value: result })
    },
  )
}
