import { count, suggestion } from '@thenwise/base/support'
import { CATALOGUE } from './library/catalogue.ts'
import { fail, spendItems, spendText } from './limits.ts'
import { pairsOf, type SyntaxNode } from './syntax.ts'
import type { Value } from './values.ts'

export interface Call {
  /** In the order of the parameters, with a gap where one was left out. */
  readonly args: (SyntaxNode | undefined)[]
  run(values: Value[]): Value
}

function spendOn(value: Value): Value {
  if (typeof value === 'string') spendText(value.length)
  if (Array.isArray(value)) spendItems(value.length)
  return value
}

/** Finds a function, filter or test, and checks the arguments that it is given. */
export function resolveCall(kind: keyof typeof CATALOGUE, name: string, given: SyntaxNode | undefined): Call {
  const known = CATALOGUE[kind]
  const [signature, run] = known[name] ?? fail(`Unknown ${kind} "${name}".${suggestion(name, Object.keys(known))}`)
  const parameters = signature.match(/\w+\??/g) ?? []
  const names = parameters.map((parameter) => parameter.replace('?', ''))
  const args: Call['args'] = []
  for (const [{ attributes }, argument] of given ? pairsOf(given) : []) {
    const key = String(attributes.value)
    const index = /^\d+$/.test(key) ? args.length : names.indexOf(key)
    if (index < 0) fail(`The ${kind} "${name}" has no argument "${key}".${suggestion(key, names)}`)
    if (args[index]) fail(`The ${kind} "${name}" is given "${key}" twice.`)
    args[index] = argument
  }
  const missing = parameters.find((parameter, index) => !parameter.endsWith('?') && !args[index])
  if (missing) fail(`The ${kind} "${name}" needs the argument "${missing}".`)
  // PHP ignores further arguments, but they are more likely a mistake than meant.
  if (signature !== '...' && args.length > names.length) {
    fail(`The ${kind} "${name}" takes at most ${count(names.length, 'argument')}.`)
  }
  return { args: [...args], run: (values) => spendOn(run(...values.map(spendOn))) }
}
