import { Problems } from '@thenwise/formats/yaml'
import { prepareAssertions } from '@thenwise/qaas/assertions'
import { buildDataSources, defineGenerator } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'

export const bodies = (...list) => list.map((body, index) => ({ body, metadata: {}, timestamp: 1000 + index }))
export const times = (...list) => list.map((timestamp) => ({ body: null, metadata: {}, timestamp }))
export const some = (amount) => bodies(...Array(amount).fill(1))

export function session(sent, received, more = {}) {
  const [inputs, outputs] = [[{ name: 'In', items: sent }], [{ name: 'Out', items: received }]]
  return { name: 'S', startedAt: 0, endedAt: 1, inputs, outputs, failures: [], ...more }
}

export const planned = (Name, more = {}) => ({ config: { Name, ...more }, inputNames: ['In'], outputNames: ['Out'] })
export const context = (more = {}) => ({
  signal: new AbortController().signal,
  shared: new Map(),
  variables: {},
  ...more,
})

/** Prepares a plan whose one data source, Files, holds the given files. */
export function prepare(tree, { sessions = undefined, hooks = {}, files = {} } = {}) {
  const items = Object.entries(files).map(([Key, text]) => ({
    body: Buffer.from(text),
    metadata: { Storage: { Key } },
  }))
  const options = {
    problems: new Problems(),
    hooks: new HookSet().with({ ...hooks, Given: defineGenerator({ generate: () => items }) }),
  }
  const dataSources = buildDataSources({ DataSources: [{ Name: 'Files', Generator: 'Given' }] }, options)
  const prepared = prepareAssertions(tree, { ...options, dataSources, sessions })
  options.problems.throwIfAny()
  return prepared
}

export function judge(Assertion, AssertionConfiguration, data, options = {}) {
  const sessions = [data].flat()
  const SessionNames = sessions.map(({ name }) => name)
  const entry = { Assertion, AssertionConfiguration, SessionNames, DataSourceNames: ['Files'] }
  return prepare({ Assertions: [entry] }, options)[0].evaluate(sessions, context())
}

export const said = async (outcome) => `${(await outcome).status}: ${(await outcome).message}`
