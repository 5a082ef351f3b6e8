import { isThenable } from '@thenwise/base/support'
import { asMatcher } from './matcher.ts'
import { scanOf, type Expected, type Matcher } from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

export interface Watch<T> {
  /** Whether the list matches now. */
  (items: readonly T[]): boolean | Promise<boolean>
  /** Whether no later item can change the last answer, be it true or false. */
  readonly final: boolean
  /** Whether each call reads the whole list again. */
  readonly rescans: boolean
}

/** Judges a list that only grows. Collection matchers see each item once; others see the whole list each time. */
export function watch<T>(expected: Expected<readonly T[]>): Watch<T> {
  const matcher = asMatcher<readonly T[]>(expected)
  const scan = scanOf(matcher)?.()
  let read = 0
  let running: Promise<boolean> | undefined

  function* judge(items: readonly T[], earlier: Promise<boolean> | undefined): Work<boolean> {
    yield* settle(earlier)
    if (!scan) return (yield* settle(matcher.evaluate(items))).matched
    for (; read < items.length && !scan.final(); read++) yield* scan.feed(items[read])
    const { matched } = yield* scan.verdict()
    check.final = scan.final() !== undefined
    return matched
  }

  function check(items: readonly T[]): boolean | Promise<boolean> {
    const answer = perform(judge(items, running))
    if (!isThenable(answer)) return answer
    const current: Promise<boolean> = answer.finally(() => {
      if (running === current) running = undefined
    })
    return (running = current)
  }
  check.final = false as boolean
  check.rescans = !scan
  return check
}

/** Whether a matcher accepts a value that it is only tried on. One of the user's may throw on such a value. */
export async function holds<T>(matcher: Matcher<T>, value: T): Promise<boolean> {
  try {
    return (await matcher.evaluate(value)).matched
  } catch {
    return false
  }
}
