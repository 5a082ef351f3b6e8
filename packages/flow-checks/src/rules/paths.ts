import { type FlowMessage, headerValues } from '../message.ts'
import { isArray } from './php-values.ts'

/** One place that a path names. `value` is undefined where there is nothing. */
export interface Field {
  readonly path: readonly string[]
  /** What each `*` stood for. */
  readonly wildcards: readonly string[]
  readonly value: unknown
}

export function ruleData(message: FlowMessage): unknown {
  const { method, uri, path, status, body } = message
  const names = Object.keys(message.headers).map((name) => name.toLowerCase())
  const headers = Object.fromEntries(names.map((name) => [name, headerValues(message, name)]))
  return { method, uri, path, status, headers, body }
}

export function splitPath(path: string): string[] {
  const keys = path.split(/(?<!\\)\./).map((key) => key.replaceAll('\\.', '.'))
  return keys[0] === 'headers' ? keys.map((key) => key.toLowerCase()) : keys
}

export function valueAt(data: unknown, path: readonly string[]): unknown {
  return path.reduce(childOf, data)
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

// A list's `length` is its own, but not enumerable.
function childOf(parent: unknown, key: string): unknown {
  return isArray(parent) && Object.prototype.propertyIsEnumerable.call(parent, key) ? parent[key] : undefined
}
