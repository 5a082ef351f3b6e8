import { isStrict } from '@thenwise/base/config'
import { bind, keyIn, checkSectionNames, type Problems } from '@thenwise/formats/yaml'
import { prepareAssertions, prepareLinks, type LinkConfig } from '@thenwise/qaas/assertions'
import { buildDataSources } from '@thenwise/qaas/data-sources'
import type { HookSet } from '@thenwise/qaas/hooks'
import { printTemplate, type Tree } from '@thenwise/qaas/layers'
import { prepareSessions } from '@thenwise/qaas/sessions'
import { prepareStorages, type Storage } from '@thenwise/qaas/storages'
import type { Mode } from './command-line.ts'
import { applyFilters, type Filters, type Selection } from './filters.ts'
import { metadataSchema, SECTIONS, type PlanMetadata } from './schema.ts'

/** Where an execution came from, and what is asked of it. */
export interface ExecutionSettings extends Filters {
  readonly mode: Mode
  readonly file: string
  readonly caseName?: string | undefined
  readonly commandId?: string | undefined
  readonly showSecrets?: boolean | undefined
  /** As `--strict`. */
  readonly strict?: boolean | undefined
}

/** A plan that has passed every check that needs no connection. */
export interface Plan extends Selection {
  readonly settings: ExecutionSettings
  readonly metadata: PlanMetadata | undefined
  readonly storages: readonly Storage[]
  readonly links: readonly LinkConfig[]
  readonly variables: unknown
  readonly strict: boolean
  template(options?: { readonly showSecrets?: boolean | undefined }): string
}

export function preparePlan(tree: Tree, hooks: HookSet, settings: ExecutionSettings, problems: Problems): Plan {
  const { mode } = settings
  checkSectionNames(tree, SECTIONS, problems)
  // A hook that this verb never calls need not be there.
  const metadata = bind(metadataSchema.optional(), tree, 'MetaData', problems)
  const dataSources = buildDataSources(tree, {
    hooks,
    problems,
    unknownIsWarning: mode === 'template' || mode === 'assert',
  })
  const common = { dataSources, hooks, problems }
  const sessions = prepareSessions(tree, { ...common, unknownIsWarning: mode === 'template' || mode === 'assert' })
  const declared = Array.isArray(tree['Sessions']) ? tree['Sessions'].length : 0
  // With a session invalid, or all of them in storage, the names that assertions use cannot be checked yet.
  const known = sessions.length === declared && (declared > 0 || mode === 'run') ? sessions : undefined
  const assertions = prepareAssertions(tree, {
    ...common,
    sessions: known,
    unknownIsWarning: mode === 'template' || mode === 'act',
  })
  const storages = prepareStorages(tree, problems)
  const links = prepareLinks(tree, problems)

  if (problems.size === 0) {
    if (mode === 'assert' && storages.length === 0)
      problems.add(tree, 'Storages', 'assert reads saved sessions, so it needs a storage.')
    if (mode === 'act' && storages.length === 0)
      problems.warn(tree, 'Storages', 'there is no storage, so nothing will be saved.')
    if (mode !== 'template' && sessions.length + assertions.length === 0)
      problems.add(tree, undefined, 'it has no Sessions and no Assertions. Is it a plan?')
    else if ((mode === 'run' || mode === 'assert') && assertions.length === 0)
      problems.warn(tree, 'Assertions', 'there are none, so nothing will be checked.')
  }
  problems.throwIfAny()

  const selection = applyFilters({ sessions, assertions }, settings)
  if ((mode === 'run' || mode === 'assert') && assertions.length > 0 && selection.assertions.length === 0)
    problems.warn(tree, 'Assertions', 'the filters leave none, so nothing will be checked.')
  const lists = {
    DataSources: dataSources.config,
    Sessions: selection.sessions.map(({ config }) => config),
    Assertions: selection.assertions.map(({ config }) => config),
    Storages: storages.map(({ config }) => config),
    Links: links,
  }
  const effective = {
    MetaData: metadata,
    ...Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
  }
  const variables = tree[keyIn(tree, 'variables')]
  return {
    ...selection,
    settings,
    metadata,
    storages,
    links,
    variables,
    strict: settings.strict === true || isStrict(),
    template: (options) => printTemplate(effective, options),
  }
}
