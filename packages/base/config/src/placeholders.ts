import { registerSecretsIn } from '@thenwise/base/support'
import { type Setting } from './settings.ts'

const OPENING = /\$\{env:/gi
const INSIDE = /^\s*([\w.()-]+)\s*(?:\?\?(.*))?$/s

export type Resolved = { readonly text: string } | { readonly problem: string }

/** Fills in `${env:NAME??default}`, and registers the secrets in the result. What is filled in is not scanned again. */
export function resolveValue(key: string, { value, literal }: Setting): Resolved {
  let text = ''
  let position = 0
  for (const { index, 0: opening } of literal ? [] : value.matchAll(OPENING)) {
    if (index < position) return { problem: 'has a placeholder inside another. Use one at a time.' }
    const end = value.indexOf('}', index)
    const [, name, fallback] = (end < 0 ? null : INSIDE.exec(value.slice(index + opening.length, end))) ?? []
    if (name === undefined) return { problem: 'has a broken placeholder. Write ${env:NAME} or ${env:NAME??default}.' }
    const filling = variable(name) ?? fallback?.trim()
    if (filling === undefined) {
      return { problem: `needs the environment variable ${name}. Set it, or write \${env:${name}??default}.` }
    }
    registerSecretsIn(name, filling)
    text += value.slice(position, index) + filling
    position = end + 1
  }
  text += value.slice(position)
  registerSecretsIn(key, text)
  return { text }
}

function variable(name: string): string | undefined {
  const value: unknown = process.env[name]
  // process.env inherits `constructor` and the like.
  return typeof value === 'string' ? value : undefined
}
