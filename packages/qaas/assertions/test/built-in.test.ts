import { BUILT_IN_ASSERTIONS } from '@thenwise/qaas/assertions'
import { readStoredSession, writeStoredSession } from '@thenwise/qaas/items'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { firstUnmatched } from '../src/built-in/matching.ts'
import { bodies, judge, said, session, some, times } from './plans.ts'

const pair = { InputName: 'In', OutputName: 'Out' }
const lists = { InputNames: ['In'], OutputNames: ['Out'] }
const Key = { Body: '$.id' }
const ids = (...list) => bodies(...list.map((id) => ({ id, customer: 'c' })))
const late = (items) => items.map((item) => ({ ...item, timestamp: item.timestamp + 301 }))
const statuses = (...list) => list.map((StatusCode) => ({ body: null, metadata: { Http: { StatusCode } } }))
const sample = (name, value) => ({ metric: { __name__: name }, value })
const metered = (received, ...samples) => ({
  ...session(some(3), []),
  outputs: [
    { name: 'Out', items: received },
    { name: 'M', items: bodies(...samples) },
  ],
})
const metrics = { ...lists, MetricOutputSourceName: 'M', InputMetricName: 'in', OutputMetricName: 'out' }
const chunks = (input = {}, output = {}) => ({
  Input: { Name: 'In', ChunkSize: 1, ...input },
  Output: { Name: 'Out', ChunkSize: 1, ...output },
  MaximumDelayMs: 300,
})
const csv = { OutputName: 'Out', ColumnNameToFieldPathMap: { id: { Path: '$.id' } } }
const after = (...list) => session(ids(1, 2), ids(...list))

// Settings, data that passes, data that fails, what the failure says, and the files it needs.
const CASES = {
  AtLeastOnce: [{ ...pair, Key }, after(2, 1, 1), after(1, 1), "Lost: '2'"],
  DelayByAverage: [
    { ...pair, MaximumDelayMs: 300 },
    session(times(0), times(300)),
    session(times(0, 1), times(301)),
    '301 ms',
  ],
  DelayByChunks: [chunks(), session(times(0), times(300)), session(times(0, 100), times(200, 401)), '1 of 2 chunks'],
  ExactlyOnce: [{ ...pair, Key }, after(2, 1), after(1, 1), "Lost: '2'"],
  OrderPerKey: [{ ...pair, Key, OrderKey: { Body: 'customer' } }, after(1, 2), after(2, 1), "'2' overtook '1'"],
  LatencyPercentiles: [
    { ...pair, Key, MaximumDelayMs: { 'P99.9': '300' } },
    after(1, 2),
    session(ids(1), late(ids(1))),
    'over 300 ms',
  ],
  HermeticByExpectedOutputCount: [{ OutputNames: ['Out'], ExpectedCount: 2 }, after(1, 2), after(1), 'expected 2'],
  HermeticByExpectedOutputCountInRange: [
    { OutputNames: ['Out'], ExpectedMinimumCount: 1, ExpectedMaximumCount: 2 },
    after(1),
    after(1, 2, 3),
    'expected 1 to 2',
  ],
  HermeticByInputOutputPercentage: [
    { ...lists, ExpectedPercentage: 50, MidpointRounding: 'ToEven' },
    session(some(5), some(2)),
    session(some(5), some(3)),
    'expected 2',
  ],
  HermeticByInputOutputPercentageInRange: [
    { ...lists, ExpectedMinimumPercentage: 60, ExpectedMaximumPercentage: 100 },
    after(1, 2),
    after(1),
    '50%',
  ],
  ValidateHermeticMetricsByInputOutputPercentage: [
    { ...metrics, FilteredMetricName: 'dropped' },
    metered(some(2), sample('in', '1'), sample('in', '3'), sample('out', '2')),
    metered(some(2), sample('in', '3'), sample('out', '2'), sample('dropped', '1')),
    'The metrics give 100%',
  ],
  HttpStatus: [
    { OutputNames: ['Out'], StatusCode: 200 },
    session([], statuses(200)),
    session([], statuses(200, 503)),
    'Item 2 of "Out" has status 503',
  ],
  OutputDeserializableTo: [
    { OutputName: 'Out', Deserialize: { Deserializer: 'Json' } },
    session([], bodies(Buffer.from('{}'))),
    session([], bodies(Buffer.from('{}'), Buffer.from('{'), Buffer.alloc(0))),
    '1 of 3 items',
  ],
  ObjectOutputJsonSchema: [
    { OutputName: 'Out' },
    after(1, 2n ** 60n),
    after(1, 'x'),
    '/id must be integer, by a.json',
    { 'a.json': '{"properties":{"id":{"type":"integer"}}}' },
  ],
  OutputContentByExpectedCsvResults: [
    csv,
    after(1, 2),
    after(1, 3),
    "differs from a.csv:3: id is 3, not '2'",
    { 'a.csv': 'id\n1\n2\n' },
  ],
}

describe.each(Object.keys(BUILT_IN_ASSERTIONS))('%s', (type) => {
  const [config, good, bad, reason, files] = CASES[type]
  const run = (data) => said(judge(type, config, data, { files }))

  test('passes on good data, and fails on bad data', async () => {
    expect(await run(good)).toMatch(/^passed/)
    expect(await run(bad)).toMatch(/^failed/)
    expect(await run(bad)).toContain(reason)
  })

  test('gives the same verdicts on stored sessions', async () => {
    for (const data of [good, bad]) {
      const stored = readStoredSession(Buffer.concat([...writeStoredSession(data)]), 'S.json')
      expect(await run(stored)).toBe(await run(data))
    }
  })

  test('does not pass on no data, an unknown name or a failed action', async () => {
    const emptied = (actions) => actions.map((action) => ({ ...action, items: [] }))
    expect(await run({ ...good, inputs: emptied(good.inputs), outputs: emptied(good.outputs) })).toMatch(
      /^(failed|broken)/,
    )
    expect(await run({ ...good, outputs: [{ ...good.outputs[0], name: 'Outs' }] })).toBe(
      'broken: There is no output "Out" in session "S". Did you mean "Outs"?',
    )
    expect(await run({ ...good, failures: [{ name: 'In', actionType: 'Publisher', message: 'refused' }] })).toBe(
      'broken: Publisher "In" of session "S" failed: refused',
    )
  })
})

test.each([
  [{ ChunkSize: 2 }, {}, [0, 220], [400], 'passed'],
  [{ ChunkSize: 2, ChunkTimeOption: 'First' }, {}, [0, 220], [400], 'failed'],
  [{ ChunkSize: 2, ChunkTimeOption: 'Last' }, {}, [undefined, 100], [150], 'passed'],
  [{}, {}, [500], [400], 'passed'],
  [{}, {}, [0, 1000], [900, 899], 'broken'],
  [{}, { ChunkSize: 0 }, [0], [10], 'failed'],
  [{}, { ChunkSize: 0 }, [0], [], 'passed'],
  [{ ChunkSize: 3 }, {}, [0, 10], [99999], 'broken'],
])('DelayByChunks %j %j on %j and %j is %s', async (input, output, sent, received, status) => {
  const outcome = await judge('DelayByChunks', chunks(input, output), session(times(...sent), times(...received)))
  expect(outcome.status).toBe(status)
})

test('counts add up over sessions, may expect none, and may take outputs as inputs', async () => {
  const count = (ExpectedCount, data) =>
    said(judge('HermeticByExpectedOutputCount', { OutputNames: 'Out', ExpectedCount }, data))
  expect(await count(3, [after(1), { ...after(1, 2), name: 'T' }])).toMatch(/^passed/)
  expect(await count(0, after())).toMatch(/^passed/)
  const config = { InputNames: ['M'], OutputNames: ['Out'], InputsAreOutputs: true, ExpectedPercentage: 200 }
  expect(await said(judge('HermeticByInputOutputPercentage', config, metered(some(2), 1)))).toMatch(/^passed/)
})

test('keys come from encoded bodies and from metadata, and compare as text', async () => {
  const sent = bodies(Buffer.from('{"id":7}'))
  const received = [{ body: null, metadata: { Kafka: { MessageKey: Buffer.from('7') } } }]
  const run = (config) => said(judge('ExactlyOnce', { ...pair, Key, ...config }, session(sent, received)))
  expect(await run({ OutputKey: { MetaData: '$.Kafka.MessageKey' } })).toMatch(/^passed/)
  expect(await run({ Key: { Body: '$.di' } })).toMatch(/^broken: .*\$\.di has 0 matches/)
  expect(await said(judge('ExactlyOnce', { ...pair, Key: { Body: '$' } }, session(sent, sent)))).toMatch(/^passed/)
})

test('an output has several keys as a list, or by a path that matches several', async () => {
  const run = (Body, ...received) =>
    said(judge('ExactlyOnce', { ...pair, Key, OutputKey: { Body } }, session(ids(1, 2), bodies(...received))))
  expect(await run('$.ids', { ids: [1, '2'] })).toMatch(/^passed/)
  expect(await run('$[*].id', Buffer.from('[{"id":2}]'), [{ id: 1 }])).toMatch(/^passed/)
  expect(await run('$.ids', { ids: [1, 2, 2] })).toMatch(/^failed: .*\nDuplicated: '2'/)
  expect(await run('$[*].di', [{ id: 1 }, { id: 2 }])).toMatch(/^failed: .*empty list of keys: output item 1/s)
  expect(await run("$['a:*']", { ids: [1, 2] })).toMatch(/^broken: .*has 0 matches/)
})

describe('Copies', () => {
  const sent = bodies({ id: 1, valid: true, n: 2 }, { id: 2, valid: false, n: '0' })
  const run = (more, ...list) => said(judge('ExactlyOnce', { ...pair, Key, ...more }, session(sent, ids(...list))))

  test.each([
    [{ CopiesBy: { Body: '$.n' } }],
    [{ copiesBy: { body: '$.valid', values: { true: '2', false: 0 } } }],
    [{ CopiesBy: { Body: '$.valid', Values: { false: 0 } }, Copies: 2 }],
  ])('is read from the input by %j', async (config) => {
    expect(await run(config, 1, 1)).toMatch(/^passed/)
    expect(await run(config, 1, 1, 2)).toMatch(/^failed: .*\nShould have no output: '2'/)
  })

  test('is one number for all', async () => {
    expect(await run({ Copies: '2' }, 1, 2, 1, 2)).toMatch(/^passed/)
    expect(await run({ Copies: 2 }, 1, 2, 1)).toContain("Lost: '2' (1 of 2 came)")
    expect(await run({ Copies: 0 })).toMatch(/^passed/)
    expect(await run({ Copies: 0 }, 1)).toMatch(/^failed/)
  })

  test('that cannot be read is broken or refused', async () => {
    const Values = { true: 1 }
    expect(await run({ CopiesBy: { Body: '$.valid' } })).toMatch(/^broken: .*'true', not a whole number/)
    expect(await run({ CopiesBy: { Body: '$.valid', Values } })).toMatch(/^broken: .*Add it to Values/)
    expect(await run({ CopiesBy: { Body: '$.vaild', Values }, Copies: 0 })).toMatch(/^broken: .*has 0 matches/)
    expect(() => run({ Copies: -1 })).toThrow(/Copies.*0/)
    expect(() => run({ CopiesBy: { Body: '$.n' }, Copies: 1 })).toThrow('it would be ignored')
  })
})

test('HttpStatus notices an unanswered request and a missing status', async () => {
  const run = (data) => said(judge('HttpStatus', CASES.HttpStatus[0], data))
  const unanswered = session([], statuses(200), { inputs: [{ name: 'Out', items: some(2) }] })
  expect(await run(unanswered)).toBe('failed: "Out" sent 2 requests, but got 1 response.')
  expect(await run(session([], statuses(500, undefined)))).toBe('broken: Item 2 of "Out" has no HTTP status.')
})

test('metrics that are missing or not whole are broken', async () => {
  const run = (...samples) =>
    said(judge('ValidateHermeticMetricsByInputOutputPercentage', metrics, metered([], ...samples)))
  expect(await run(sample('in', '3'), sample('outs', '0'))).toMatch(/^broken: .*Did you mean "outs"/)
  expect(await run(sample('in', '3'), sample('out', '0.5'))).toMatch(/^broken: .*not a whole number/)
  expect(await run(sample('in', '0'), sample('out', '0'))).toMatch(/^failed: The metrics counted no input/)
})

describe('JSON Schema', () => {
  const run = (schemas, ...list) => {
    const files = Object.fromEntries(
      schemas.map((schema, index) => [`${index}.json`, `\uFEFF${JSON.stringify(schema)}`]),
    )
    return said(judge('ObjectOutputJsonSchema', { OutputName: 'Out' }, session([], bodies(...list)), { files }))
  }

  test.each([
    { $schema: 'http://json-schema.org/draft-06/schema#', items: [{ type: 'number' }] },
    { $schema: 'https://json-schema.org/draft/2019-09/schema', items: [{ type: 'number' }] },
    { $schema: 'https://json-schema.org/draft/2020-12/schema', prefixItems: [{ type: 'number' }] },
    { items: [{ type: 'number' }] },
    { $async: true, items: { format: 'email' } },
  ])('follows %j', async (schema) => {
    expect(await run([schema], [1], Buffer.from('[2]'), '[3]')).toMatch(/^passed/)
    expect(await run([schema], ['x'])).toMatch(/^failed/)
  })

  test('needs one schema of several to match, and usable ones', async () => {
    expect(await run([{ type: 'array' }, { type: 'object' }], [], {})).toMatch(/^passed/)
    expect(await run([], {})).toBe('broken: Its data sources hold no schema.')
    expect(await run([{ type: 'lst' }], {})).toMatch(/^broken: 0.json: it is not a usable/)
    expect(await run([{ $schema: 'http://json-schema.org/draft-04/schema#' }], {})).toMatch(/^broken: .*not supported/)
    expect(await run([{}], null)).toMatch(/^broken: .*no body/)
  })
})

describe('expected CSV', () => {
  const run = (text, received, FieldValidationConfig = {}, more = {}) => {
    const config = { ...csv, ColumnNameToFieldPathMap: { id: { Path: '$.id', FieldValidationConfig } }, ...more }
    const files = typeof text === 'string' ? { 'a.csv': text } : text
    return said(judge('OutputContentByExpectedCsvResults', config, session([], received), { files }))
  }
  const range = (ErrorRange) => ({ Type: 'ErrorRange', ErrorRange: { ErrorRange } })
  const override = { Type: 'ExactOverrideValue', ExactOverrideValue: { OverrideValue: 'z' } }

  test.each([
    ['"a,b"', 'a,b', {}, 'passed'],
    ['1.0', 1, {}, 'passed'],
    ['1.0', '1', {}, 'failed'],
    ['007', 7, {}, 'failed'],
    ['TRUE', true, {}, 'passed'],
    ['null', null, {}, 'failed'],
    ['9007199254740993', 9007199254740992n, {}, 'failed'],
    ['1', 1.1, range(0.1), 'passed'],
    ['1', 1.11, range(0.1), 'failed'],
    ['1', null, range(1), 'broken'],
    ['a', 'z', override, 'passed'],
    ['a', 'a', override, 'failed'],
    ['00FF', 'AP8=', { Type: 'Base64ToHex' }, 'passed'],
    ['00FE', 'AP8=', { Type: 'Base64ToHex' }, 'failed'],
  ])('the cell %s against %o with %j is %s', async (cell, field, validation, status) => {
    for (const CompareRowsNotInOrder of [false, true]) {
      expect(await run(`\uFEFFID;x\r\n${cell};y\r\n`, ids(field), validation, { CompareRowsNotInOrder })).toMatch(
        status,
      )
    }
  })

  test('gives each item a row of its own, in any order', async () => {
    const any = { CompareRowsNotInOrder: true }
    expect(await run('id\n1\n2', ids(2, 1), {}, any)).toMatch(/^passed/)
    expect(await run('id\n1\n2', ids(1, 1), {}, any)).toMatch(/^failed: Item 2 of "Out" has no row of its own/)
    const many = Array.from({ length: 20_000 }, (_, index) => index)
    expect(await run(`id\n${many.join('\n')}`, ids(...many.toReversed()), range(2), any)).toMatch(/^passed/)
  })

  test('reads XML, picks a file by its key, and names what is missing', async () => {
    expect(await run('id\n1', bodies(Buffer.from('<id>1</id>')), {}, { JsonConverterType: 'Xml' })).toMatch(/^passed/)
    const files = { 'a.csv': 'id\n1', 'b.csv': 'id\n2' }
    expect(await run(files, ids(2), {}, { ResultsMetaDataStorageKey: 'b.csv' })).toMatch(/^passed/)
    expect(await run(files, ids(2))).toMatch(/^broken: .*has 2 items/)
    expect(await run('ids\n1', ids(1))).toBe('broken: a.csv: it has no column "id". Did you mean "ids"?')
    expect(await run('id\n1', bodies({}))).toMatch(/^broken: .*nothing at \$\.id/)
    expect(await run('id\n', [])).toMatch(/^broken: .*has no items/)
    expect(() => run('id\n1', ids(1), { ErrorRange: { ErrorRange: 1 } })).toThrow('go together')
  })

  test('the search agrees with trying every order', () => {
    const possible = ([first, ...rest], rows) =>
      !first ||
      rows.some(
        (row) =>
          first[row] &&
          possible(
            rest,
            rows.filter((other) => other !== row),
          ),
      )
    const five = (each) => fc.array(each, { minLength: 5, maxLength: 5 })
    const rows = [0, 1, 2, 3, 4]
    const agrees = (items) =>
      (firstUnmatched(items, rows, (item, row) => item[row]) === undefined) === possible(items, rows)
    fc.assert(fc.property(five(five(fc.boolean())), agrees), { seed: 6, numRuns: 1000 })
  })
})
