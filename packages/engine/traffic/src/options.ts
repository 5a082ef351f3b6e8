import { checkMilliseconds, checkOptionNames, show, suggestion, ThenwiseError } from '@thenwise/base/support'

/** How far an output may seem to precede its input. */
export interface ClockTolerance {
  /** A delay down to minus this counts as 0. A lower one gives `broken`. Default: 100. */
  readonly maximumNegativeDelayBufferMs?: number | undefined
}

export function negativeBufferOf({ maximumNegativeDelayBufferMs = 100 }: ClockTolerance): number {
  return checkMilliseconds('maximumNegativeDelayBufferMs', maximumNegativeDelayBufferMs)
}

export function refuse(name: string, wanted: string, value: unknown): never {
  throw new ThenwiseError(`${name} must be ${wanted}, but is ${show(value, 100)}.`)
}

export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Symbol.iterator in options) {
    refuse(owner, `given { ${known.join(', ')} }`, options)
  }
  checkOptionNames(owner, options, known)
}

export function checkCount(name: string, value: number): number {
  return Number.isSafeInteger(value) && value >= 0 ? value : refuse(name, 'a whole number, 0 or more', value)
}

export function checkChoice<T extends string>(name: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value
  throw new ThenwiseError(`${name} cannot be ${show(value, 100)}.${suggestion(String(value), choices)}`)
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') refuse(name, 'a function from an item to its key', value)
}
