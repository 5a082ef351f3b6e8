import { badInput } from '@thenwise/base/support'
import { isMatcher, type Matcher } from '@thenwise/engine/matchers'
import { raiseDoubt } from './doubts.ts'
import type { Scenario } from './scenario.ts'

/** A body fails by throwing. What it returns is not judged, so one that returns a verdict has checked nothing. */
export function distrustReturned(scenario: Scenario, result: unknown, step: string, isCheck: boolean): void {
  if (isMatcher(result)) {
    const matcher = (result as Partial<Matcher<unknown>>).description ?? 'of another library'
    const fix = 'Give it a value, as in assertThat(value, matcher). If you only meant to keep it, put the body in { }.'
    throw badInput(`The step "${step}" returned the matcher "${matcher}", which checks nothing by itself. ${fix}`)
  }
  const verdict = isCheck && failingVerdict(result)
  if (!verdict) return
  const message = `The step "${step}" returned ${verdict}, which fails nothing. Use assertThat(), or throw.`
  raiseDoubt(scenario, { kind: 'returned-false', message })
}

function failingVerdict(result: unknown): string | undefined {
  if (result === false) return 'false'
  if (typeof result !== 'object' || result === null) return undefined
  if ('mismatch' in result && 'matched' in result && result.matched === false) return 'a mismatch'
  const isResult = 'final' in result && 'message' in result && 'status' in result
  return isResult && result.status !== 'passed' ? `a result that is ${String(result.status)}` : undefined
}
