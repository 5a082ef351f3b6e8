import { isSecretName, MASK, maskSecrets, shorten } from '@thenwise/base/support'
import { type HttpMessage, showFound, valueAt } from '@thenwise/formats/http-message'
import { ruleProblem, RULES } from './known-rules.ts'
import { fieldsAt, occurrenceCounter, ruleData, splitPath, withWildcardsOf } from './paths.ts'
import { isBlank } from './php-values.ts'
import { EXCLUSIONS } from './presence-rules.ts'
import { type ParsedRule, parseRules, type Subject } from './rule.ts'

const REVEALING_RULES = new Set(['in', 'not_in', 'str_equals', 'regex', 'not_regex', 'starts_with', 'ends_with'])

/** Checks a message against Laravel rules by dot path. Gives one line for each failure. */
export function checkRules(
  message: HttpMessage,
  rules: Readonly<Record<string, string | readonly string[]>>,
  messages: Readonly<Record<string, string>> = {},
): string[] {
  const data = ruleData(message)
  const count = occurrenceCounter(data)
  const fields = Object.entries(rules).flatMap(([pattern, written]) => {
    const parsed = parseRules(written)
    const sibling = (...names: string[]): ParsedRule | undefined => parsed.find(({ name }) => names.includes(name))
    return fieldsAt(data, splitPath(pattern)).map((field) => {
      const other = (path: string): unknown => valueAt(data, withWildcardsOf(field, path))
      const occurrences: Subject['occurrences'] = (path, keyOf) => count(path, keyOf, field.value)
      const subjects = parsed.map((rule): Subject => ({ ...field, ...rule, pattern, sibling, other, occurrences }))
      return { path: field.path, subjects }
    })
  })
  const excluded = new Set(fields.filter(({ subjects }) => subjects.some(excludes)).map(({ path }) => path.join('\0')))
  return fields
    .filter(({ path }) => !path.some((_, index) => excluded.has(path.slice(0, index + 1).join('\0'))))
    .flatMap(({ subjects }) => failuresOf(subjects))
    .map(([subject, reason]) => describe(subject, reason, customMessage(messages, subject)))
}

function excludes(subject: Subject): boolean {
  return EXCLUSIONS.has(subject.name) && ruleProblem(subject) === undefined && EXCLUSIONS.get(subject.name)!(subject)
}

function failuresOf(subjects: readonly Subject[]): [Subject, string | false][] {
  const failures: [Subject, string | false][] = []
  for (const subject of subjects) {
    const rule = RULES.get(subject.name)
    if (isSkipped(subject, rule?.implicit)) continue
    const outcome = ruleProblem(subject) ?? rule!.test(subject)
    if (outcome === true) continue
    failures.push([subject, outcome])
    if (rule?.implicit || subject.sibling('bail')) break
  }
  return failures
}

function isSkipped({ value, sibling }: Subject, implicit = false): boolean {
  if (value === undefined) return !implicit || sibling('sometimes') !== undefined
  return !implicit && (isBlank(value) || (value === null && sibling('nullable') !== undefined))
}

/** By `path.rule`, with or without wildcards, then by `rule`, then by `path`. */
function customMessage(messages: Readonly<Record<string, string>>, subject: Subject): string | undefined {
  const path = subject.path.join('.')
  const entries = Object.entries(messages)
  const keys = [`${path}.${subject.name}`, `${subject.pattern}.${subject.name}`, subject.name, path, subject.pattern]
  const plain = (key: string): string => key.toLowerCase().replaceAll('_', '')
  return keys.map((key) => entries.find(([name]) => plain(name) === plain(key))?.[1]).find(Boolean)
}

function describe(subject: Subject, reason: string | false, custom: string | undefined): string {
  const path = subject.path.join('.')
  const secret = subject.path.some(isSecretName) && REVEALING_RULES.has(subject.name)
  const found = showFound(subject.path, subject.value)
  const rule = secret ? `${subject.name}:${MASK}` : shorten(maskSecrets(subject.text), 200)
  const line = `${path} fails ${rule}: found ${found}${reason ? ` (${reason})` : ''}`
  const parameters = secret ? [MASK] : subject.parameters
  const words: Record<string, string | undefined> = { attribute: path, input: found, values: parameters.join(', ') }
  if (subject.name.endsWith('between')) words.max = parameters[1]
  const text = custom?.replace(
    /:(attribute|input|values|value|min|max|size|digits|other|date|format)\b/g,
    (whole, word: string) => words[word] ?? parameters[0] ?? whole,
  )
  return maskSecrets(text === undefined ? line : `${text} [${line}]`).replace(/\s*\n\s*/g, ' ')
}
