import { badInput } from '@thenwise/base/support'
import { asMatcher, isMatcher } from '@thenwise/engine/matchers'
import { raiseDoubt } from './doubts.ts'
import type { Part } from './journal.ts'
import type { Scenario } from './scenario.ts'

/** A body fails by throwing. What it returns is not judged, so one that returns a verdict has checked nothing. */
export function distrustReturned(scenario: Scenario, result: unknown, step: string, part: Part): void {
  const matcher = (Array.isArray(result) ? result.slice(0, 1) : [result]).find(isMatcher)
  if (matcher) {
    const fix = 'Give it a value, as in assertThat(value, matcher). If you only meant to keep it, put the body in { }.'
    const message = `The step "${step}" returned the matcher "${asMatcher(matcher).description}", which checks nothing by itself. ${fix}`
    // An action may be storing it for later.
    if (part !== 'Given' && part !== 'When') throw badInput(message)
    return raiseDoubt(scenario, { kind: 'dropped-matcher', message })
  }
  const verdict = part === 'Then' && failingVerdict(result)
  if (!verdict) return
  const message = `The step "${step}" returned ${verdict}, which fails nothing. Use assertThat(), or throw.`
  raiseDoubt(scenario, { kind: 'returned-false', message })
}

function failingVerdict(result: unknown): string | undefined {
  if (result === false) return 'false'
  if (typeof result === 'function') return 'a function that it did not call'
  if (Array.isArray(result)) return result.includes(false) ? 'a list that has false' : undefined
  if (typeof result !== 'object' || result === null) return undefined
  if ('mismatch' in result && 'matched' in result && result.matched === false) return 'a mismatch'
  const isResult = 'final' in result && 'message' in result && 'status' in result
  return isResult && result.status !== 'passed' ? `a result that is ${String(result.status)}` : undefined
}
