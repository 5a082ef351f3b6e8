import { Problems, yamlValue } from '@thenwise/formats/yaml'
import { buildDataSources, defineGenerator } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'
import { prepareSessions, runSessions } from '@thenwise/qaas/sessions'
import { randomUUID } from 'node:crypto'

export const unique = (name: string) => `${name}-${randomUUID()}`

/** A generator of these bodies. */
export const giving = (...bodies: unknown[]) => defineGenerator({ generate: () => bodies.map((body) => ({ body })) })

/** Each generator among the hooks becomes a lazy data source of its name. `abc` is always there. */
export function prepared(plan: string | object[], given: Record<string, unknown> = {}) {
  const hooks = new HookSet().with({ abc: giving('a', 'b', 'c'), ...given })
  const DataSources = [...hooks.all('generator').keys()].map((Name) => ({ Name, Generator: Name, Lazy: true }))
  const tree = typeof plan === 'string' ? (yamlValue(plan, 'plan.yaml') as object) : { Sessions: plan }
  const problems = new Problems()
  const dataSources = buildDataSources({ DataSources }, { hooks, problems })
  const sessions = prepareSessions(tree, { dataSources, hooks, problems })
  problems.throwIfAny()
  return { sessions, warnings: problems.warnings }
}

interface Options {
  hooks?: Record<string, unknown>
  signal?: AbortSignal
  log?: (line: string) => void
}

export function runAll(plan: object[], { hooks, signal = new AbortController().signal, log = () => {} }: Options = {}) {
  const logger = { debug: log, info: log, warn: log, error: log }
  return runSessions(prepared(plan, hooks).sessions, {
    signal,
    logger,
    shared: new Map(),
    variables: { zone: 'north' },
  })
}

export async function run(session: object, options?: Options) {
  return (await runAll([{ Name: 'session', ...session }], options))[0]!
}

export const bodies = (side?: { items: readonly { body: unknown }[] }) =>
  side?.items.map(({ body }) => (Buffer.isBuffer(body) ? body.toString() : body))

export const messages = ({ failures }: { failures: readonly { name: string; message: string }[] }) =>
  failures.map(({ name, message }) => `${name}: ${message}`).join('\n')

export const ABC = { DataSourceNames: ['abc'] }
export const upTo = (Count: number) => ({ Policies: [{ Count: { Count } }] })
/** A consumer that ends with its last message, not with a timeout. */
export const expecting = (count: number) => ({ TimeoutMs: 20_000, ...upTo(count) })
