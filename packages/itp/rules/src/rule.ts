import type { Field } from './paths.ts'

export interface ParsedRule {
  /** As written, for messages. */
  readonly text: string
  /** In snake case. */
  readonly name: string
  /** All that follows the colon. */
  readonly argument: string
  readonly parameters: readonly string[]
}

export interface Subject extends Field, ParsedRule {
  /** Another rule of the same path. */
  sibling(...names: string[]): ParsedRule | undefined
  /** The value at another path, whose `*` stand for the same keys as this one's. */
  other(path: string): unknown
  /** How many fields under a path with wildcards have a value with this one's key. */
  occurrences(path: string, keyOf: (value: unknown) => string): number
  /** The path as written. */
  readonly pattern: string
}

export interface Rule {
  /** True, false, or the reason for a failure. */
  readonly test: (subject: Subject) => boolean | string
  /** Runs on absent and blank values too, and its failure stops the path's other rules. */
  readonly implicit?: boolean
  /** The least number of parameters. */
  readonly needs?: number
  /** What is wrong with the parameters, whatever the value. */
  readonly problem?: (rule: ParsedRule) => string | undefined
}

export type RuleTable = Readonly<Record<string, Rule>>

const ALIASES = new Map([
  ['int', 'integer'],
  ['bool', 'boolean'],
])
const CSV_FIELD = /,(?:\s*"((?:[^"]|"")*)"?)?([^,]*)/g

export function parseRules(rules: string | readonly string[]): ParsedRule[] {
  return (typeof rules === 'string' ? rules.split('|') : rules).filter((text) => text.trim() !== '').map(parseRule)
}

function parseRule(text: string): ParsedRule {
  const [head = '', ...rest] = text.split(':')
  const name = head
    .trim()
    .replace(/(?<=[a-z])(?=[A-Z])|[- ]/g, '_')
    .toLowerCase()
  const argument = rest.join(':').replace(/\r?\n$/, '')
  return {
    text: text.trim(),
    name: ALIASES.get(name) ?? name,
    argument,
    parameters: rest.length > 0 ? csv(argument) : [],
  }
}

function csv(line: string): string[] {
  const fields = `,${line}`.matchAll(CSV_FIELD)
  return [...fields].map(([, quoted = '', bare]) => quoted.replaceAll('""', '"') + bare!)
}
