import { type HttpMessage, headerValues, childOf } from '@thenwise/formats/http-message'
import { isArray } from './php-values.ts'

/** One place that a path names. `value` is undefined where there is nothing. */
export interface Field {
  readonly path: readonly string[]
  /** What each `*` stood for. */
  readonly wildcards: readonly string[]
  readonly value: unknown
}

export function ruleData(message: HttpMessage): unknown {
  const { method, uri, path, status, body } = message
  const names = Object.keys(message.headers).map((name) => name.toLowerCase())
  const headers = Object.fromEntries(names.map((name) => [name, headerValues(message, name)]))
  return { method, uri, path, status, headers, body }
}

export function splitPath(path: string): string[] {
  const keys = path.split(/(?<!\\)\./).map((key) => key.replaceAll('\\.', '.'))
  return keys[0] === 'headers' ? keys.map((key) => key.toLowerCase()) : keys
}

/** `*` stands for the children that exist. */
export function fieldsAt(data: unknown, path: readonly string[]): Field[] {
  let fields: Field[] = [{ path: [], wildcards: [], value: data }]
  for (const key of path) {
    fields = fields.flatMap(({ path, wildcards, value }) => {
      if (key !== '*') return { path: [...path, key], wildcards, value: childOf(value, key) }
      return Object.entries(isArray(value) ? value : {}).map(([name, child]) => ({
        path: [...path, name],
        wildcards: [...wildcards, name],
        value: child,
      }))
    })
  }
  return fields
}

/** Another path, with each `*` standing for what it stood for in this field's. */
export function withWildcardsOf({ wildcards }: Field, path: string): string[] {
  const keys = [...wildcards]
  return splitPath(path).map((key) => (key === '*' ? (keys.shift() ?? key) : key))
}

type KeyOf = (value: unknown) => string

/** Counts each path's values once, so that comparing every item with all the others takes linear time. */
export function occurrenceCounter(data: unknown): (path: string, keyOf: KeyOf, value: unknown) => number {
  const tallies = new Map<KeyOf, Map<string, Map<string, number>>>()
  return (path, keyOf, value) => {
    const byPath = tallies.get(keyOf) ?? new Map<string, Map<string, number>>()
    if (!byPath.has(path)) {
      const tally = new Map<string, number>()
      const values = fieldsAt(data, splitPath(path)).filter((field) => field.value !== undefined)
      for (const key of values.map((field) => keyOf(field.value))) tally.set(key, (tally.get(key) ?? 0) + 1)
      tallies.set(keyOf, byPath.set(path, tally))
    }
    return byPath.get(path)!.get(keyOf(value)) ?? 0
  }
}
