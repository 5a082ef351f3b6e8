import {
  isSecretName,
  lazyDependency,
  MASK,
  maskSecrets,
  shorten,
  show,
  tagOf,
  unmaskAdvice,
} from '@thenwise/base/support'
import { inspect } from 'node:util'
import { recognise } from './foreign.ts'
import { classOf, COMPARED_AS, isComparable, isObject } from './kinds.ts'

const diff = lazyDependency<typeof import('diff')>('diff')

const MAX_NODES = 2000
const MAX_DEPTH = 12
const MAX_TEXT = 200_000
const MAX_EDITS = 300
const MAX_DIFF_LINES = 60
const CONTEXT = 3

const verbatim = (text: string): object => ({ [inspect.custom]: () => text })

/** A bounded copy in which matchers read as their descriptions and secret fields are hidden. */
function displayable(value: unknown, expected: unknown, budget = { nodes: MAX_NODES }, depth = 0): unknown {
  if (!isObject(value)) return value
  if (--budget.nodes < 0 || depth > MAX_DEPTH) return verbatim('…')
  const matcher = recognise(value)
  if (matcher) return verbatim(`<${matcher.description}>`)
  const inner = (item: unknown, key: PropertyKey): unknown =>
    displayable(item, isObject(expected) ? expected[key] : undefined, budget, depth + 1)
  if (isComparable(value)) {
    const model = isComparable(expected) && classOf(expected) === classOf(value) ? expected : value
    const view = displayable(value[COMPARED_AS](model as typeof value), undefined, budget, depth + 1)
    return { [inspect.custom]: (_: number, options: object) => `${classOf(value)} ${inspect(view, options)}` }
  }
  if (Array.isArray(value)) return value.slice(0, MAX_NODES).map(inner)
  if (tagOf(value) !== 'Object' || inspect.custom in value) return value
  const fields = Object.keys(value).slice(0, MAX_NODES)
  const copy = Object.fromEntries(fields.map((key) => [key, isSecretName(key) ? MASK : inner(value[key], key)]))
  return classOf(value) === 'Object' ? copy : Object.setPrototypeOf(copy, Object.getPrototypeOf(value) as object)
}

/** A value on one line. */
export function display(value: unknown, expected: unknown = value): string {
  return show(displayable(value, expected))
}

/** Stands for the reason of a mismatch under a secret name. */
export function hiddenDifference(name: string): string {
  return `differs (a secret)${unmaskAdvice(name)}`
}

function linesOf(value: unknown, expected: unknown): string[] {
  const options = { depth: MAX_DEPTH, compact: false, sorted: true, maxArrayLength: MAX_NODES }
  const text = typeof value === 'string' ? value : inspect(displayable(value, expected), options)
  const lines = maskSecrets(text.slice(0, MAX_TEXT)).split('\n', MAX_NODES)
  return lines.map((line) => (typeof value === 'string' ? line.replaceAll('\r', '\\r') : line.replace(/,$/, '')))
}

/** A line diff that starts on a new line, or nothing where it would not help. */
export function lineDiff(expected: unknown, actual: unknown): string {
  const texts = typeof expected === 'string' && typeof actual === 'string'
  if (texts ? !expected.includes('\n') && !actual.includes('\n') : !isObject(expected) || !isObject(actual)) return ''
  const changes = diff().diffArrays(linesOf(expected, expected), linesOf(actual, expected), {
    maxEditLength: MAX_EDITS,
  })
  if (!changes?.some((change) => change.added || change.removed)) return ''
  const lines = changes.flatMap(({ value, added, removed }) => {
    const long = !added && !removed && value.length > 2 * CONTEXT + 1
    const kept = long ? [...value.slice(0, CONTEXT), '…', ...value.slice(-CONTEXT)] : value
    return kept.map((line) => `${added ? '+' : removed ? '-' : ' '} ${shorten(line, 200)}`)
  })
  if (lines.length > MAX_DIFF_LINES) lines.splice(MAX_DIFF_LINES, Infinity, '  …')
  return `\n\n- expected\n+ actual\n\n${lines.join('\n')}`
}
