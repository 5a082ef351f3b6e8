import { checkOptionNames } from '@thenwise/base/support'
import type { Attachment } from '@thenwise/engine/scenario'
import type { StandardSchema } from '@thenwise/formats/yaml'
import type { DataSource } from '@thenwise/qaas/data-sources'
import { createHook, type Hook } from '@thenwise/qaas/hooks'
import type { Item, SessionData } from '@thenwise/qaas/items'

/** What an assertion is given. */
export interface AssertionContext<TConfiguration = unknown> {
  /** Its `AssertionConfiguration`, validated. */
  readonly configuration: TConfiguration
  /** The sessions that its entry names, earliest first. None has a failed action. */
  readonly sessions: readonly SessionData[]
  /** The data sources that its entry names. */
  readonly dataSources: readonly DataSource[]
  /** What the action of this name sent. Throws if the name is unknown or, without `allowEmpty`, has no items. */
  readonly input: (name: string) => readonly Item[]
  /** What the action of this name received. Throws as `input` does. */
  readonly output: (name: string) => readonly Item[]
  /** State that all hooks and executions of the run share. */
  readonly shared: Map<string, unknown>
  /** The plan's `variables`. */
  readonly variables: unknown
  /** Aborted when the run is interrupted. */
  readonly signal: AbortSignal
}

/** What an assertion found. */
export interface AssertionVerdict {
  /** Only `passed` is a pass. `broken` means that the data could not be judged. */
  readonly status: 'passed' | 'failed' | 'broken' | 'skipped' | 'unknown'
  /** Why, in a line or a few. */
  readonly message?: string | undefined
  /** Details for the report. */
  readonly trace?: string | undefined
  /** Files for the report. */
  readonly attachments?: readonly Attachment[] | undefined
}

type Assert<TConfiguration> = (
  context: AssertionContext<TConfiguration>,
) => boolean | AssertionVerdict | Promise<boolean | AssertionVerdict>

/** What `defineAssertion` gives. */
export type AssertionHook = Hook<'assertion', { (context: AssertionContext<never>): unknown; allowEmpty?: boolean }>

/** Makes an assertion. Export it from a `--hooks` file under the name that `Assertion:` uses. */
export function defineAssertion<TConfiguration = unknown>(definition: {
  /** A schema for `AssertionConfiguration`, such as one of zod. */
  readonly configuration?: StandardSchema<TConfiguration>
  /** Whether it may pass when nothing was recorded. Default: false. */
  readonly allowEmpty?: boolean
  /** Gives true, false or a verdict. Anything else, or an error, makes the result `broken`. */
  readonly assert: Assert<TConfiguration>
}): AssertionHook {
  checkOptionNames('defineAssertion', definition, ['configuration', 'allowEmpty', 'assert'])
  const hook = createHook('assertion', definition.configuration, definition.assert)
  const run = Object.assign(hook.run.bind(definition), { allowEmpty: definition.allowEmpty === true })
  return { ...hook, run }
}
