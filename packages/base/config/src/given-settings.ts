import {
  badInput,
  isPlainObject,
  isThenable,
  messageOf,
  registerSecretsIn,
  show,
  tagOf,
  ThenwiseError,
} from '@thenwise/base/support'
import { normalName, type Setting, type Settings } from './settings.ts'

type Scalar = string | number | bigint | boolean | URL
/** An object stands for lines of `Name: value`, as in `headers`. `undefined` sets nothing. */
type Value = Scalar | Readonly<Record<string, Scalar>> | undefined

/** Settings in code, by section and key as in an ini file. A value may be a promise. */
export type GivenSettings = Readonly<Record<string, Readonly<Record<string, Value | PromiseLike<Value>>>>>

/** On a promise of something that is closed after a file: the function that opens it again, if need be. */
export const RENEWAL: unique symbol = Symbol.for('thenwise.renewal')

type Entry = readonly [section: string, key: string, value: unknown]

/** Checks the settings now, and gives the function that awaits their values. */
export function takeSettings(given: GivenSettings): (onWait: (origin: string) => void) => Promise<Settings> {
  const entries = entriesOf(given)
  for (const entry of entries) {
    // A rejection is for the tests to report.
    if (isThenable(entry[2])) entry[2].then(undefined, () => {})
    else settingOf(entry)
  }
  return async (onWait) => {
    const sections = new Map<string, Map<string, Setting>>()
    for (const [section, key, value] of entries) {
      onWait(originOf(section, key))
      const setting = settingOf([section, key, await outcomeOf([section, key, value])])
      if (!setting) continue
      const own = sections.get(normalName(section)) ?? new Map<string, Setting>()
      sections.set(normalName(section), own.set(normalName(key), setting))
    }
    return sections
  }
}

function entriesOf(given: GivenSettings): Entry[] {
  const form = 'Write them by section and key, as in { rest: { base_url: url } }.'
  if (!isPlainObject(given)) throw badInput(`settings must be a plain object. ${form}`)
  return Object.entries(given).flatMap(([section, keys]) => {
    if (!isPlainObject(keys)) throw badInput(`settings.${section} is no section. ${form}`)
    return Object.entries(keys).map(([key, value]): Entry => [section, key, value])
  })
}

async function outcomeOf([section, key, value]: Entry): Promise<unknown> {
  if (!isThenable(value)) return value
  const origin = originOf(section, key)
  let outcome: unknown
  try {
    outcome = await ((value as { [RENEWAL]?: () => Promise<unknown> })[RENEWAL]?.() ?? value)
  } catch (cause) {
    throw new ThenwiseError(`${origin} was rejected: ${messageOf(cause)}`, { cause })
  }
  // The ini file's value would be used in silence, and the tests would run against another service.
  if (outcome === undefined) throw badInput(`${origin} is a promise that gave undefined. Have it return the value.`)
  return outcome
}

function settingOf([section, key, value]: Entry): Setting | undefined {
  if (value === undefined) return undefined
  const origin = originOf(section, key)
  if (!isPlainObject(value)) return { value: textOf(origin, value), origin, literal: true }
  const lines = Object.entries(value).map(([name, part]) => `${name}: ${textOf(`${origin}.${name}`, part)}`)
  if (lines.some((line) => /[\r\n]/.test(line))) throw badInput(`${origin} has a line break in a name or a value.`)
  return { value: lines.join('\n'), origin, literal: true }
}

function textOf(origin: string, value: unknown): string {
  if (tagOf(value) === 'URL' || ['string', 'number', 'bigint', 'boolean'].includes(typeof value)) {
    registerSecretsIn(origin, String(value))
    return String(value)
  }
  const fix = typeof value === 'function' ? ' Call it, or for an application write serve(app).' : ''
  throw badInput(`${origin} must be text, a number, a boolean or a promise of one, but is ${show(value, 60)}.${fix}`)
}

function originOf(section: string, key: string): string {
  return `settings.${section}.${key}`
}
