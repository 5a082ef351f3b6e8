import { checkOptionNames } from '@thenwise/base/support'
import type { StandardSchema } from '@thenwise/formats/yaml'
import type { DataSource } from '@thenwise/qaas/data-sources'
import { createHook, type Hook } from '@thenwise/qaas/hooks'
import type { SessionData } from '@thenwise/qaas/items'

/** What a probe is given. */
export interface ProbeContext<TConfiguration = unknown> {
  /** Its `ProbeConfiguration`, validated. */
  readonly configuration: TConfiguration
  /** The sources of its `DataSourcePatterns`, then those of its `DataSourceNames`. */
  readonly dataSources: readonly DataSource[]
  /** The sessions that have finished. */
  readonly sessions: readonly SessionData[]
  /** State that all hooks of the run share. */
  readonly shared: Map<string, unknown>
  /** The plan's `variables`. */
  readonly variables: unknown
  /** Aborts when the run is interrupted. */
  readonly signal: AbortSignal
}

/** What `defineProbe` gives. */
export type ProbeHook = Hook<'probe', (context: ProbeContext<never>) => unknown>

/** Makes a probe. Export it from a `--hooks` file under the name that `Probe:` uses. */
export function defineProbe<TConfiguration = unknown>(definition: {
  /** A schema for `ProbeConfiguration`, such as one of zod. */
  readonly configuration?: StandardSchema<TConfiguration>
  /** Does the work, sync or async. To fail, it throws. */
  readonly probe: (context: ProbeContext<TConfiguration>) => unknown
}): ProbeHook {
  checkOptionNames('defineProbe', definition, ['configuration', 'probe'])
  return createHook('probe', definition.configuration, definition.probe)
}
