import { ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { wrongType } from './matcher.ts'
import { MATCH, mismatch, valueMatcher, type Matcher } from './verdict.ts'

/** The values that a matcher applies to. */
export interface Domain {
  readonly name: string
  readonly has: (value: unknown) => boolean
}

export function checkOperands(name: string, domain: Domain, operands: readonly unknown[]): void {
  const index = operands.findIndex((operand) => !domain.has(operand))
  if (index >= 0) throw new ThenwiseError(`${name}() needs ${domain.name}, but was given ${display(operands[index])}.`)
}

export function within<T>(domain: Domain, describe: () => string, test: (actual: T) => boolean): Matcher<T> {
  return valueMatcher<T>(describe, (actual) => {
    if (!domain.has(actual)) return wrongType(actual, domain.name)
    return test(actual) ? MATCH : mismatch(() => `was ${display(actual)}`)
  })
}
