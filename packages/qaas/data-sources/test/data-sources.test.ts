import { Problems } from '@thenwise/formats/yaml'
import { buildDataSources, DataSourceBuilder } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'
import { loadDocument } from '@thenwise/qaas/layers'
import { join } from 'node:path'
import { defineGenerator } from 'thenwise/hooks'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { bodies, firstOf, generate, list } from './sources.ts'

const own = (generate, more = {}) =>
  firstOf([{ Name: 'A', Generator: 'Own', ...more }], { Own: defineGenerator({ generate }) })

test('reports every problem with its line, and no follow-up', async () => {
  const text = `DataSources:
  - { Name: A, Generator: FromDataSources, DataSourceNames: [B, Broken] }
  - { Name: B, Generator: FromDataSources, DataSourceNames: [A, Brokn], DataSourcePatterns: [zz, '('] }
  - { Name: Broken }
  - { Name: C, Generator: FromDataLake }
  - { Name: C, Generator: Stacking, GeneratorConfiguration: { ItemsPerGenerator: [1], Cont: 1 } }`
  const tree = await loadDocument({ file: join(folderWith({ 'a.yaml': text }), 'a.yaml'), environment: false })
  const problems = new Problems()
  buildDataSources(tree, { hooks: new HookSet(), problems })
  for (const message of [
    /^9 problems/,
    /a.yaml:2: .*A -> B -> A/,
    /a.yaml:3: .*no data source "Brokn". Did you mean "Broken"/,
    /a.yaml:3: .*no data source matches "zz"/,
    /a.yaml:3: .*Invalid regular expression/,
    /a.yaml:4: .*Generator: it is required/,
    /a.yaml:5: .*"FromDataLake" is not supported/,
    /a.yaml:6: .*already in use/,
    /a.yaml:6: .*Did you mean "Count"/,
    /a.yaml:6: .*Stacking reads other sources/,
  ]) {
    expect(() => problems.throwIfAny()).toThrow(message)
  }
})

test('takes matches before names, each once, and never itself', async () => {
  const all = new DataSourceBuilder().named('xAll').hookNamed('FromDataSources').addDataSource('a').addDataSource('x1')
  const source = firstOf([all.addDataSourcePattern('x').config, list('a', [1]), list('x1', [2]), list('x2', [3])])
  expect(await bodies(source.items())).toEqual([2, 3, 1])
})

test.each([
  [false, [1, 1, 1]],
  [true, [1, 2, 3]],
])('with Lazy %s, three readers get %j', async (Lazy, expected) => {
  let runs = 0
  const source = own(async () => [{ body: ++runs }], { Lazy })
  expect(runs).toBe(0)
  expect((await Promise.all([1, 2, 3].map(() => bodies(source.items())))).flat()).toEqual(expected)
})

test('an endless lazy source is read only as far as needed, then closed', async () => {
  let [made, closed] = [0, false]
  const Endless = defineGenerator({
    async *generate() {
      try {
        for (;;) yield { body: ++made }
      } finally {
        closed = true
      }
    },
  })
  const main = { Name: 'A', Generator: 'Stacking', GeneratorConfiguration: { Count: 2, ItemsPerGenerator: [5] } }
  const source = firstOf(
    [
      { ...main, DataSourceNames: ['B'] },
      { Name: 'B', Generator: 'Endless', Lazy: true },
    ],
    { Endless },
  )
  expect([await bodies(source.items()), made, closed]).toEqual([[1, 2], 2, true])
})

test('a generator that reuses one object does not spoil earlier items', async () => {
  class Total {
    cents = 0
  }
  const source = own(function* () {
    const item = { body: { total: new Total(), raw: Buffer.of(0) }, metadata: { IoMatchIndex: 0 } }
    for (const n of [1, 2]) {
      item.body.total.cents = item.body.raw[0] = item.metadata.IoMatchIndex = n
      yield item
    }
  })
  expect((await source.items())[0]).toEqual({
    body: { total: { cents: 1 }, raw: Buffer.of(1) },
    metadata: { IoMatchIndex: 1 },
  })
})

test('an own configuration is validated, and its items serialized', async () => {
  const Copies = defineGenerator({
    configuration: z.object({ Count: z.int(), Word: z.string().default('hi') }),
    generate: ({ configuration: { Count, Word } }) => [{ body: Array(Count).fill(Word) }],
  })
  const source = (GeneratorConfiguration) =>
    firstOf([{ Name: 'A', Generator: 'Copies', GeneratorConfiguration, Serialize: { Serializer: 'Json' } }], { Copies })
  expect(String(await bodies(source({ count: '2' }).items()))).toBe('["hi","hi"]')
  expect(() => source(undefined)).toThrow('Count: it is required')
})

test.each([
  [() => undefined, 'must return or yield items'],
  [() => [{ id: 1 }], 'Give each item as { body'],
  [() => [{ body: 1, metaData: {} }], 'Did you mean "metadata"'],
  [() => [{ body: 1, metadata: { rabbitMq: {} } }], 'Did you mean "RabbitMq"'],
  [() => [{ body: 1, timestamp: new Date() }], 'epoch milliseconds'],
  [() => Promise.reject(new Error('boom')), 'Data source "A": boom'],
])('a faulty generator is named: %#', async (generate, message) => {
  expect((await failureOf(own(generate).items())).message).toContain(message)
})

test('joins and stacks sources', async () => {
  const inputs = [list('a', [1, 2, 3]), list('b', ['x'])]
  const stack = (config) => bodies(generate('Stacking', { ItemsPerGenerator: [2, 1], ...config }, inputs))
  expect(await bodies(generate('FromDataSources', { Count: 4 }, inputs))).toEqual([1, 2, 3, 'x'])
  expect(await stack()).toEqual([1, 2, 'x', 3])
  expect(await stack({ LoopFinishedGenerators: true, Count: 8 })).toEqual([1, 2, 'x', 3, 1, 'x', 2, 3])
  await expect(stack({ Count: 5 })).rejects.toThrow('gave only 4 items')
  await expect(stack({ LoopFinishedGenerators: true })).rejects.toThrow('Add Count')
  expect(await bodies(generate('FromLettuceDataSources', {}, [list('a', [{ Body: 'AQ==' }])]))).toEqual([Buffer.of(1)])
})

test('replays stored and finished sessions', async () => {
  const at = '2020-01-01T00:00:00.0015000Z'
  const Data = [{ Body: 'WzFd', MetaData: { Http: null, IoMatchIndex: 0 }, Timestamp: at }]
  const file = {
    Name: 'Old',
    UtcStartTime: at,
    UtcEndTime: at,
    Outputs: [{ Name: 'out', SerializationType: 'Json', Data }],
  }
  const replay = (SessionName, Name, Type) =>
    firstOf([
      {
        Name: 'A',
        Generator: 'FromSessionDataDataSources',
        GeneratorConfiguration: [{ SessionName, CommunicationDataList: [{ Name, Type }] }],
        DataSourceNames: ['B'],
      },
      list('B', [Buffer.from(JSON.stringify(file))]),
    ]).items({ sessions: [{ name: 'New', inputs: [{ name: 'in', items: [{ body: 7, metadata: {} }] }] }] })
  expect(await replay('Old', 'out', 'Output')).toEqual([
    { body: [1], metadata: { IoMatchIndex: 0 }, timestamp: 1577836800001.5 },
  ])
  expect(await bodies(replay('New', 'in', 'Input'))).toEqual([7])
  await expect(replay('Old', 'out', 'Input')).rejects.toThrow('Session "Old" has no input "out"')
  await expect(replay('Olde', 'out', 'Input')).rejects.toThrow('Did you mean "Old"')
})
