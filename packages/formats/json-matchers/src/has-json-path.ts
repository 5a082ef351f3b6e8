import { badInput, checkArguments, isSecretName, MASK, show, suggestion, tagOf } from '@thenwise/base/support'
import {
  asMatcher,
  display,
  hiddenDifference,
  MATCH,
  mismatch,
  ofCargo,
  reworded,
  settle,
  type Matcher,
  type Verdict,
  type Work,
} from '@thenwise/engine/matchers'
import { queryJsonPath, stepsOfJsonPath, type JsonPathStep } from '@thenwise/formats/bodies'

/**
 * The JSON of a response, the content of a message or a plain value has something at this JSONPath, and that matches
 * if an expectation is given. A path with `*`, `..`, a slice or several indexes gives the list of its matches.
 */
export function hasJsonPath(path: string, ...expected: [expected?: unknown]): Matcher<unknown> {
  checkArguments('hasJsonPath', arguments, 1, 2)
  if (typeof path !== 'string') throw badInput(`hasJsonPath() needs a path, but was given ${show(path)}.`)
  // A path that starts with an index has no name to put a dot before.
  const steps = stepsOfJsonPath(path.startsWith('[') ? `$${path}` : path)
  const matcher = expected.length === 0 ? undefined : asMatcher<unknown>(expected[0])
  return ofCargo(
    () => `JSON with ${path}${matcher ? `: ${namesSecret(steps) ? MASK : matcher.description}` : ''}`,
    (document) => judge(document, steps, matcher),
  )
}

function namesSecret(steps: readonly JsonPathStep[]): boolean {
  return steps.map(({ text }) => text.replace(/^[.['"]+|['"\]]+$/g, '')).some(isSecretName)
}

const textOf = (steps: readonly JsonPathStep[]): string => `$${steps.map(({ text }) => text).join('')}`

function* judge(document: unknown, steps: readonly JsonPathStep[], matcher?: Matcher<unknown>): Work<Verdict> {
  if (document === undefined) return mismatch(() => 'was undefined, which is not JSON', true)
  let found: unknown[] = [document]
  // A wildcard takes values away from the names that would have masked them.
  let secret: string | undefined
  for (const [index, step] of steps.entries()) {
    const holders = found
    const matches = holders.flatMap((holder) => follow(holder, step))
    found = matches.map(({ value }) => value)
    secret ??= matches.map(({ key }) => String(key)).find(isSecretName)
    if (found.length > 0) continue
    const isAbsent = !matcher && index === steps.length - 1 && couldHold(holders, step)
    return mismatch(() => explainAbsence(holders, steps.slice(0, index), step, secret), !isAbsent, !isAbsent)
  }
  if (!matcher) return MATCH
  const isDefinite = steps.every(({ key }) => key !== undefined)
  const verdict = yield* settle(matcher.evaluate(isDefinite ? found[0] : found))
  if (!isDefinite && (yield* isAboutOneItem(matcher, found, verdict))) {
    const fix = 'Put the expectation in yieldsItem() or yieldsEvery().'
    return mismatch(() => `${textOf(steps)} gives the list of its matches, which is never one value. ${fix}`, true)
  }
  return reworded(verdict, (reason) => `at ${textOf(steps)} ${secret ? hiddenDifference(secret) : reason}`)
}

/** Whether the matcher says the same of these matches as of none, but something else of one of them. */
function* isAboutOneItem(matcher: Matcher<unknown>, found: readonly unknown[], verdict: Verdict): Work<boolean> {
  function* opinionOf(value: unknown): Work<boolean | undefined> {
    try {
      const opinion = yield* settle(matcher.evaluate(value))
      return !opinion.matched && opinion.inapplicable ? undefined : opinion.matched
    } catch {
      // One of the user's that takes only the list that it was meant for.
      return undefined
    }
  }
  if ((yield* opinionOf([])) !== verdict.matched) return false
  for (const item of found) if (!Array.isArray(item) && (yield* opinionOf(item)) === !verdict.matched) return true
  return false
}

const isHolder = (value: unknown): value is Record<string, unknown> => Array.isArray(value) || tagOf(value) === 'Object'

/** Keys are not left to the library, which reads `['@type']` and `['a,b']` as syntax. */
function follow(holder: unknown, { text, key }: JsonPathStep): { key: unknown; value: unknown }[] {
  if (!isHolder(holder)) return []
  // The library finds a length in every list.
  if (key === undefined)
    return queryJsonPath(holder, `$${text}`).filter(({ parent, key }) => !Array.isArray(parent) || key !== 'length')
  return Object.hasOwn(holder, key) && holder[key] !== undefined ? [{ key, value: holder[key] }] : []
}

/** Whether the step could have found something, so that finding nothing shows an absence and not a slip. */
function couldHold(holders: readonly unknown[], { text, key }: JsonPathStep): boolean {
  const fitting = holders.filter(isHolder)
  if (key === undefined) return /^\.\.|\*/.test(text) ? fitting.length > 0 : fitting.some(Array.isArray)
  if (typeof key === 'number') return fitting.some(Array.isArray)
  const objects = fitting.filter((holder) => !Array.isArray(holder))
  const folded = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, '')
  const isRespelt = (name: string): boolean => name !== key && folded(name) === folded(key)
  return objects.length > 0 && !objects.some((object) => Object.keys(object).some(isRespelt))
}

function explainAbsence(
  holders: readonly unknown[],
  before: readonly JsonPathStep[],
  step: JsonPathStep,
  secret?: string,
): string {
  const [first] = holders
  const nothing = `had nothing at ${textOf([...before, step])}`
  if (typeof step.key === 'string' && isHolder(first) && !Array.isArray(first)) {
    return `${nothing}.${suggestion(step.key, Object.keys(first))}`
  }
  const shown = secret ? MASK : display(holders.length === 1 ? first : holders)
  const advice = !Array.isArray(first)
    ? ''
    : first.length === 0
      ? `. To expect that, give ${textOf(before)} and [].`
      : typeof step.key === 'string'
        ? '. Reach its items with [0] or [*].'
        : ''
  return `${nothing}: ${textOf(before)} was ${shown}${advice}`
}
