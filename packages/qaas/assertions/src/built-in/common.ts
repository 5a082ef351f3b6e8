import { count } from '@thenwise/base/support'
import { jsonPathProblem, parseJson, readJson } from '@thenwise/formats/bodies'
import type { Problems } from '@thenwise/formats/yaml'
import type { DataSource } from '@thenwise/qaas/data-sources'
import type { Item } from '@thenwise/qaas/items'
import { types } from 'node:util'
import { z } from 'zod'
import type { BoundAssertion } from '../configuration.ts'
import type { AssertionContext, AssertionHook } from '../hook.ts'
import type { Judgement } from '../outcome.ts'
import type { Side } from '../recorded.ts'

/** Where a configuration names an input or an output. */
export interface Reference {
  readonly side: Side
  readonly container: object
  readonly key: string | number
}

interface Traits<TConfiguration> {
  /** Whether it judges exactly one session. */
  readonly single?: boolean
  readonly reads: (configuration: TConfiguration) => Reference[]
  /** Finds, before anything runs, the problems that a schema cannot. */
  readonly check?: (given: {
    configuration: TConfiguration
    entry: BoundAssertion
    sources: readonly DataSource[]
    problems: Problems
  }) => void
}

export type BuiltIn = AssertionHook & Traits<never>

export function builtIn<TConfiguration>(
  configuration: z.ZodType<TConfiguration>,
  traits: Traits<TConfiguration>,
  run: (context: AssertionContext<TConfiguration>) => Judgement | Promise<Judgement>,
): BuiltIn {
  return { kind: 'assertion', configuration, run, ...traits }
}

export const name = z.string().min(1)
export const names = z
  .array(name)
  .min(1)
  .refine((list) => new Set(list).size === list.length, 'a name is repeated, and would count twice. Remove one.')
export const amount = z.number().min(0)
export const whole = z.int().min(0)
export const InputsAreOutputs = z.boolean().default(false).describe('Looks the inputs up among the outputs.')
export const MaximumNegativeDelayBufferMs = amount.default(100).describe('A delay down to minus this counts as 0.')
export const jsonPath = name.superRefine((path, context) => {
  const message = jsonPathProblem(path)
  if (message) context.addIssue({ code: 'custom', message })
})

export const inputSide = (config: { InputsAreOutputs: boolean }): Side => (config.InputsAreOutputs ? 'output' : 'input')

/** The name under this key, or each name of the list under it. */
export function at<T extends object>(side: Side, container: T, key: keyof T & string): Reference[] {
  const value = container[key]
  return Array.isArray(value)
    ? value.map((_, index) => ({ side, container: value, key: index }))
    : [{ side, container, key }]
}

export const readsOutput = (config: { OutputName: string }): Reference[] => at('output', config, 'OutputName')
export const readsOutputs = (config: { OutputNames: string[] }): Reference[] => at('output', config, 'OutputNames')

export function readsPair(config: { InputName: string; OutputName: string; InputsAreOutputs: boolean }): Reference[] {
  return [...at(inputSide(config), config, 'InputName'), ...readsOutput(config)]
}

/** The body as a value: bytes and text are read as JSON. */
export function documentOf({ body }: Item, origin: string): unknown {
  if (types.isUint8Array(body)) return readJson(body, origin)
  return typeof body === 'string' ? parseJson(body, origin) : body
}

export const itemName = (index: number, owner: string): string => `Item ${index + 1} of "${owner}"`

const MOST_IN_MESSAGE = 3
const MOST_IN_TRACE = 1000

/** The verdict on items that are judged one by one, with a line for each that is wrong. */
export function tally(total: number, faults: readonly string[], goodOnes: string): Judgement {
  const summary = `${count(total - faults.length, 'of', 'of')} ${count(total, 'item')} ${goodOnes}.`
  if (faults.length === 0) return { status: 'passed', message: summary }
  const first = (most: number): string[] =>
    faults.length > most
      ? [...faults.slice(0, most), `And ${count(faults.length - most, 'more', 'more')}.`]
      : [...faults]
  return {
    status: 'failed',
    message: [summary, ...first(MOST_IN_MESSAGE)].join('\n'),
    trace: first(MOST_IN_TRACE).join('\n'),
  }
}
