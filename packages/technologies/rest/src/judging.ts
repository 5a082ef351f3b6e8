import { isThenable } from '@thenwise/base/support'
import { openMatcher, reworded, type Matcher, type Verdict } from '@thenwise/engine/matchers'
import type { HttpResponse } from '@thenwise/technologies/http'

export type Outcome = Verdict | Promise<Verdict>

/** A matcher that applies to responses alone. */
export function ofResponse(
  describe: () => string,
  evaluate: (response: HttpResponse) => Outcome,
): Matcher<HttpResponse> {
  return openMatcher(describe, (response) =>
    typeof (response as Partial<HttpResponse> | undefined)?.header === 'function'
      ? evaluate(response)
      : { matched: false, mismatch: 'was not a response of a REST session', inapplicable: true },
  )
}

// An error status is the likelier cause than whatever differs.
export function withStatus(reason: string, response: HttpResponse): string {
  return response.ok ? reason : `${reason}\n          ${response.toString()}`
}

export function reword(outcome: Outcome, change: (reason: string) => string): Outcome {
  if (isThenable(outcome)) return outcome.then((verdict) => reword(verdict, change))
  return reworded(outcome, change)
}
