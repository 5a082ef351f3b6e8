import { editDistance, isPlainObject, messageOf, show } from '@thenwise/base/support'
import { unescape } from 'node:querystring'
import type { FlowStep } from './flow-case.ts'
import type { FlowResponse } from './messages.ts'

/** A request as it is matched. */
export interface Arrival {
  readonly source: string
  readonly target: string
  readonly method: string
  /** What follows the pair's URL. */
  readonly uri: string
  readonly body: unknown
}

/** Where `actual` first fails to contain `wanted`: maps by their keys, lists in any order, scalars by type and value. */
function firstMissing(actual: unknown, wanted: unknown, path: string): string | undefined {
  const differs = (): string =>
    `${path} is ${actual === undefined ? 'absent' : show(actual, 80)}, not ${show(wanted, 80)}`
  if (Array.isArray(wanted)) {
    if (!Array.isArray(actual)) return differs()
    const index = wanted.findIndex((item) => actual.every((own) => firstMissing(own, item, path) !== undefined))
    return index < 0 ? undefined : `${path} has no item like ${show(wanted[index], 80)}`
  }
  if (!isPlainObject(wanted)) return actual === wanted ? undefined : differs()
  if (!isPlainObject(actual)) return differs()
  for (const [key, value] of Object.entries(wanted)) {
    const missing = firstMissing(Object.hasOwn(actual, key) ? actual[key] : undefined, value, `${path}.${key}`)
    if (missing !== undefined) return missing
  }
  return undefined
}

/** Whether a response contains a `repeat` condition. Header names match in any case. */
export function meetsCondition({ status, headers, body }: FlowResponse, condition: unknown): boolean {
  const lowerCased = (map: object): object =>
    Object.fromEntries(Object.entries(map).map(([name, values]) => [name.toLowerCase(), [values].flat().map(String)]))
  const wanted =
    isPlainObject(condition) && condition['headers']
      ? { ...condition, headers: lowerCased(condition['headers']) }
      : condition
  return firstMissing({ status, headers: lowerCased(headers), body }, wanted, '') === undefined
}

/** Compiled only when it is needed, since a simulated sender never uses it. */
export function patternOf({ pattern }: FlowStep): RegExp | string {
  try {
    return new RegExp(pattern, 'i')
  } catch (error) {
    return `its pattern is not valid (${messageOf(error).split(': ').at(-1)})`
  }
}

function pathToMatch(uri: string): string {
  return unescape(uri.split('?')[0]!).replace(/^\/+|(?<!\/)\/+$/g, '')
}

/** Why a request is not the one that a step describes. None if it is. */
export function differences(step: FlowStep, arrival: Arrival): string[] {
  const [pattern, path] = [patternOf(step), pathToMatch(arrival.uri)]
  const hasTrigger =
    step.trigger !== undefined &&
    step.trigger !== '' &&
    !(typeof step.trigger === 'object' && Object.keys(step.trigger!).length === 0)
  const missing = hasTrigger ? firstMissing(arrival.body, step.trigger, 'body') : undefined
  return [
    (arrival.source !== step.source || arrival.target !== step.target) &&
      `it goes from ${step.source} to ${step.target}`,
    arrival.method !== step.method && `its method is ${step.method}`,
    typeof pattern === 'string'
      ? pattern
      : !pattern.test(path) && `its pattern ${step.pattern} is not found in ${show(path)}`,
    missing !== undefined && `its trigger is not met: ${missing}`,
  ].filter((reason) => reason !== false)
}

/** Of the steps and their reasons not to match, the one that comes closest. */
export function nearestOf<T extends { readonly step: FlowStep; readonly reasons: readonly string[] }>(
  candidates: readonly T[],
  arrival: Arrival,
): T | undefined {
  const path = pathToMatch(arrival.uri).slice(0, 100)
  const distance = ({ step, reasons }: T): number =>
    reasons.length * 1000 + editDistance(pathToMatch(step.path).slice(0, 100), path)
  return candidates.toSorted((a, b) => distance(a) - distance(b))[0]
}
