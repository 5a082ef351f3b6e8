import { isThenable } from '@thenwise/base/support'
import { isInapplicable, isUnrelated, mismatch, type Matcher, type Scan, type Verdict } from './verdict.ts'
import { settle, type Work } from './work.ts'

const MOST_COMPARED = 100

/**
 * A scan whose mismatch `not` cannot turn while every item is of another kind than every expectation,
 * as with texts expected among messages.
 */
export function amongKin(
  matchers: readonly Matcher<unknown>[],
  start: (matchers: readonly Matcher<unknown>[]) => Scan,
): Scan {
  let related = false
  let compared = 0
  const kept: unknown[] = []
  const note = (verdict: Verdict): Verdict => {
    related ||= !isUnrelated(verdict)
    return verdict
  }
  const noting = (matcher: Matcher<unknown>): Matcher<unknown> => {
    const evaluate = (item: unknown): Verdict | Promise<Verdict> => {
      const verdict = matcher.evaluate(item)
      return isThenable(verdict) ? verdict.then(note) : note(verdict)
    }
    return Object.create(matcher, { evaluate: { value: evaluate } }) as Matcher<unknown>
  }
  const noted = matchers.map(noting)
  const scan = start(noted)

  function* lookForKin(): Work<void> {
    for (; !related && compared < kept.length; compared++) {
      for (const matcher of noted.slice(0, MOST_COMPARED)) if (!related) yield* settle(matcher.evaluate(kept[compared]))
    }
  }
  const qualified = (verdict: Verdict): Verdict =>
    verdict.matched || related || kept.length === 0 || isInapplicable(verdict)
      ? verdict
      : mismatch(() => `${verdict.mismatch}\nIts items are of another kind than the expected ones.`, true)

  return {
    *feed(item) {
      if (!related && kept.length < MOST_COMPARED) kept.push(item)
      if (!scan.final()) yield* scan.feed(item)
      if (scan.final()) yield* lookForKin()
    },
    *verdict() {
      const verdict = yield* scan.verdict()
      if (!verdict.matched) yield* lookForKin()
      return qualified(verdict)
    },
    final() {
      const verdict = scan.final()
      return verdict && qualified(verdict)
    },
    wantsMore: () => !related && kept.length < MOST_COMPARED,
  }
}
