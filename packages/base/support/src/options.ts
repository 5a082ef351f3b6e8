import { badInput } from './errors.ts'
import { show, suggestion } from './wording.ts'

/** Refuses a misspelt option, which the runners would not: they strip types without checking them. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (Object(options) !== options) {
    throw badInput(`${owner} takes options as an object with ${known.join(', ')}, but got ${show(options)}.`)
  }
  if ('evaluate' in options || 'asymmetricMatch' in options) {
    throw badInput(
      `${owner} was given a matcher in the place of options. To expect several things, join them with allOf().`,
    )
  }
  if (typeof options === 'function') throw badInput(`${owner} takes options as an object, but got a function.`)
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) throw badInput(`${owner} has no option "${name}".${suggestion(name, known)}`)
  }
}

export function checkMilliseconds(name: string, value: number): number {
  if (typeof value === 'number' && value >= 0) return value
  throw badInput(`${name} must be a number of milliseconds, 0 or more, but is ${show(value)}.`)
}

/** `Date`, `Blob` and so on. Unlike `instanceof`, it holds across realms, as under Jest. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}

/** An object literal or parsed JSON object, of any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

export function withoutUndefined<T extends object>(values: T): { [Key in keyof T]?: Exclude<T[Key], undefined> } {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as never
}
