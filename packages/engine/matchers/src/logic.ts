import { checkArguments, count, maskSecrets } from '@thenwise/base/support'
import { display } from './display.ts'
import { asMatcher, requireSome } from './matcher.ts'
import { isOneShot, replaying, scanItems } from './reading.ts'
import {
  isInapplicable,
  isUnrelated,
  MATCH,
  mismatch,
  openMatcher,
  reasonOf,
  reworded,
  scanOf,
  type Matcher,
  type Operand,
  type Scan,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** Deep equality with a plain value. A matcher stays as it is. */
export function is<T>(expected: Operand<T>): Matcher<T> {
  checkArguments('is', arguments, 1)
  return asMatcher<T>(expected)
}

/** The opposite. Fails too where the matcher could not apply, as on a value of the wrong type. */
export function not<T>(expected: Operand<T>): Matcher<T> {
  checkArguments('not', arguments, 1)
  const matcher = asMatcher<T>(expected)
  const invert = (verdict: Verdict, explain: () => string): Verdict =>
    verdict.matched ? mismatch(explain) : verdict.inapplicable ? verdict : MATCH
  function* judge(actual: T): Work<Verdict> {
    return invert(yield* settle(matcher.evaluate(actual)), () => `was ${display(actual)}`)
  }
  const start = scanOf(matcher)
  const scan = (inner: Scan): Scan => {
    const explain = (): string => `was ${matcher.description}`
    return {
      feed: (item) => inner.feed(item),
      *verdict() {
        return invert(yield* inner.verdict(), explain)
      },
      final() {
        const verdict = inner.final()
        return verdict && invert(verdict, explain)
      },
    }
  }
  return openMatcher(
    () => `not ${matcher.description}`,
    (actual) => perform(judge(actual)),
    start && (() => scan(start())),
  )
}

/** Every one matches. Stops at the first that does not. */
export function allOf<T>(...expected: Operand<T>[]): Matcher<T> {
  requireSome('allOf', expected)
  return junction(expected.map(asMatcher<T>), false)
}

/** At least one matches. */
export function anyOf<T>(...expected: Operand<T>[]): Matcher<T> {
  requireSome('anyOf', expected)
  return junction(expected.map(asMatcher<T>), true)
}

/** `decisive` is the outcome of one part that decides the whole. */
function junction<T>(parts: Matcher<T>[], decisive: boolean): Matcher<T> {
  const conclude = (verdicts: readonly (Verdict | undefined)[]): Verdict | undefined => {
    const index = verdicts.findIndex((verdict) => verdict?.matched === decisive)
    if (index >= 0) return reworded(verdicts[index]!, (reason) => `${parts[index]!.description}: ${reason}`)
    if (!verdicts.every((verdict) => verdict !== undefined)) return undefined
    if (!decisive) return MATCH
    const unjudged = verdicts.filter(isInapplicable)
    const unrelated = (unjudged.length > 0 ? unjudged : verdicts).every(isUnrelated)
    return mismatch(() => [...new Set(verdicts.map(reasonOf))].join('\nand '), unjudged.length > 0, unrelated)
  }
  function* inTurn(judgeOne: (index: number) => Work<Verdict>): Work<Verdict> {
    const verdicts: Verdict[] = []
    while (verdicts.length < parts.length && verdicts.at(-1)?.matched !== decisive)
      verdicts.push(yield* judgeOne(verdicts.length))
    return conclude(verdicts)!
  }
  const starts = parts.map(scanOf)
  const scan = starts.every((start) => start !== undefined)
    ? (): Scan => {
        const scans = starts.map((start) => start())
        return {
          *feed(item) {
            for (const each of scans) if (!each.final()) yield* each.feed(item)
          },
          verdict: () => inTurn((index) => scans[index]!.verdict()),
          final: () => conclude(scans.map((each) => each.final())),
        }
      }
    : undefined
  const judge = (actual: unknown): Work<Verdict> => inTurn((index) => settle(parts[index]!.evaluate(actual as T)))
  return openMatcher(
    () => `(${parts.map((part) => part.description).join(decisive ? ' or ' : ' and ')})`,
    (actual) =>
      perform(!isOneShot(actual) ? judge(actual) : scan ? scanItems(actual, scan()) : replaying(actual, judge)),
    scan,
  )
}

// Shared through globalThis, because the ES module and CommonJS builds can meet in one process.
const SINK = Symbol.for('thenwise.traceSink')
const shared = globalThis as { [SINK]?: (line: string) => void }

/** Sends the lines of `tracing` to this sink, in place of the console. */
export function onTrace(sink: (line: string) => void): void {
  shared[SINK] = sink
}

/** Logs each value that the matcher is given, with the verdict. */
export function tracing<T>(expected: Operand<T>): Matcher<T> {
  checkArguments('tracing', arguments, 1)
  const matcher = asMatcher<T>(expected)
  const report = (subject: string, verdict: Verdict): Verdict => {
    const sink = shared[SINK] ?? console.log
    sink(maskSecrets(`${subject} ${verdict.matched ? 'matched' : 'did not match'} ${matcher.description}`))
    return verdict
  }
  function* judge(actual: T): Work<Verdict> {
    return report(display(actual), yield* settle(matcher.evaluate(actual)))
  }
  const start = scanOf(matcher)
  const scan = (inner: Scan): Scan => {
    let seen = 0
    let last: unknown
    return {
      feed(item) {
        seen++
        last = item
        return inner.feed(item)
      },
      *verdict() {
        return report(`${count(seen, 'item')}${seen ? `, the last ${display(last)},` : ''}`, yield* inner.verdict())
      },
      final: () => inner.final(),
    }
  }
  return openMatcher(
    () => matcher.description,
    (actual) => perform(judge(actual)),
    start && (() => scan(start())),
  )
}
