import { AssertionBuilder, LinkBuilder } from '@thenwise/qaas/assertions'
import { defineAssertion } from 'thenwise/hooks'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { bodies, context, judge, planned, prepare, said, session, some } from './plans.ts'

const count = (more = {}, config = {}) => ({
  Assertion: 'HermeticByExpectedOutputCount',
  SessionNames: ['S'],
  AssertionConfiguration: { OutputNames: ['Out'], ExpectedCount: 1, ...config },
  ...more,
})
const sessions = [planned('S'), planned('S2'), planned('Setup', { SaveData: false })]
const status = { Assertion: 'HttpStatus', AssertionConfiguration: { OutputNames: ['Out'], StatusCode: 200 } }

test('names may repeat or be missing, and defaults are filled in', () => {
  const prepared = prepare({ Assertions: [count({ Name: 'a' }), count({ Name: 'a' }), count()] }, { sessions })
  expect(prepared.map(({ name }) => name)).toEqual(['a', 'a', 'HermeticByExpectedOutputCount'])
  expect(prepared[0].config).toMatchObject({ Severity: 'Normal', SaveLogs: true })
})

test.each([
  [
    count({}, { OutputNames: ['Outt'] }),
    'AssertionConfiguration:OutputNames:0: there is no output "Outt" in session "S". Did you mean "Out"?',
  ],
  [count({}, { OutputNames: ['In'] }), 'That is an input.'],
  [count({}, { OutputNames: ['Out', 'Out'] }), 'would count twice'],
  [count({}, { ExpectedCont: 1 }), 'Did you mean "ExpectedCount"?'],
  [count({ Assertion: 'DelayByChunk' }), 'Did you mean "DelayByChunks"?'],
  [count({ SessionNames: ['s2'] }), 'there is no session "s2". Did you mean "S2"?'],
  [count({ SessionNames: ['Setup'] }), 'keeps no data'],
  [count({ SessionNames: [] }), 'names no session'],
  [count({ SessionNamePatterns: ['^x'] }), 'matches "^x"'],
  [count({ SessionNamePatterns: ['('] }), 'Invalid regular expression'],
  [count({ DataSourceNames: ['File'] }), 'Did you mean "Files"?'],
  [{ ...status, SessionNamePatterns: ['S'] }, 'judges one session, but is given S, S2.'],
])('refuses %j before anything runs', (entry, problem) => {
  expect(() => prepare({ Assertions: [entry] }, { sessions })).toThrow(problem)
})

test('every planned session must be there, and others in a storage are passed over', async () => {
  const [assertion] = prepare({ Assertions: [count({ SessionNamePatterns: ['S'] })] }, { sessions })
  const [first, second, stale] = [
    session([], some(1)),
    session([], [], { name: 'S2' }),
    session([], some(1), { name: 'S3' }),
  ]
  expect(['S2', 'Setup', 'S3'].map(assertion.selects)).toEqual([true, false, false])
  expect(await said(assertion.evaluate([first, second, stale], context()))).toMatch(/^passed/)
  expect(await said(assertion.evaluate([first], context()))).toMatch(/^broken: There is no data of session "S2"/)
})

test('without a plan of sessions, patterns are matched against what is stored', async () => {
  const [assertion] = prepare({ Assertions: [{ ...status, SessionNamePatterns: ['^S'] }] })
  expect(await said(assertion.evaluate([], context()))).toBe('broken: No stored session matches "^S".')
  const two = [session([], []), session([], [], { name: 'S2' })]
  expect(await said(assertion.evaluate(two, context()))).toMatch(/^broken: HttpStatus judges one session/)
})

test('the builder writes the keys of the file', () => {
  const Grafana = { Url: 'http://grafana.test', DashboardId: 'd' }
  const { config } = new AssertionBuilder()
    .hookNamed(status.Assertion)
    .withConfiguration(status.AssertionConfiguration)
    .addSessionName('S')
    .addSessionPattern('^S$')
    .addDataSource('Files')
    .addDataSourcePattern('F')
    .addLink(new LinkBuilder().named('g').configure({ Grafana }))
  const names = {
    SessionNames: ['S'],
    SessionNamePatterns: ['^S$'],
    DataSourceNames: ['Files'],
    DataSourcePatterns: ['F'],
  }
  expect(prepare({ Assertions: [config] }, { sessions })[0].config).toMatchObject({
    ...status,
    ...names,
    Links: [{ Name: 'g', Grafana }],
  })
})

describe('your own assertion', () => {
  const own = (definition, data = session([], bodies(2, 1)), config = undefined) =>
    judge('Own', config, data, { hooks: { Own: defineAssertion(definition) } })

  test('gets its validated configuration and its items', async () => {
    const definition = {
      configuration: z.object({ Least: z.number() }),
      assert: ({ configuration, output }) => output('Out').every(({ body }) => body >= configuration.Least),
    }
    expect((await own(definition, undefined, { least: '1' })).status).toBe('passed')
    expect((await own(definition, undefined, { least: '2' })).status).toBe('failed')
    expect(() => own(definition)).toThrow('Least: it is required')
  })

  test.each([
    [() => {}, 'returned nothing'],
    [() => 1, 'returned 1'],
    [() => ({ status: 'ok' }), 'status'],
    [() => ({ status: 'passed', mesage: '' }), 'mesage'],
    [() => Promise.reject(undefined), 'threw undefined'],
    [({ output }) => output('Ot').length === 0, 'Did you mean "Out"?'],
    [({ input }) => input('In').every(() => false), 'The input "In" has no items'],
  ])('%s is broken', async (assert, reason) => {
    expect(await own({ assert })).toMatchObject({ status: 'broken', message: expect.stringContaining(reason) })
  })

  test('an error keeps its stack, and a verdict its details, masked', async () => {
    expect((await own({ assert: () => null.x })).trace).toContain('prepare.test.ts')
    const verdict = (text) => ({
      status: 'skipped',
      message: text,
      trace: text,
      attachments: [{ name: 'a', contentType: 'text/plain', content: text }],
    })
    expect(await own({ assert: async () => verdict('password=hunter22') })).toEqual(verdict('password=***'))
  })

  test('passes on nothing only with allowEmpty', async () => {
    expect(await said(own({ assert: () => true }, session([], [])))).toMatch(/^broken: Its sessions recorded nothing/)
    const silent = { allowEmpty: true, assert: ({ output }) => output('Out').length === 0 }
    expect((await own(silent, session([], []))).status).toBe('passed')
  })

  test('cannot reorder what others see', async () => {
    const data = session([], bodies(2, 1))
    await own({ assert: ({ sessions }) => sessions[0].outputs[0].items.reverse().length > 0 }, data)
    expect(data.outputs[0].items).toEqual(bodies(2, 1))
  })

  test('is not waited for once the run is interrupted', async () => {
    const hooks = { Own: defineAssertion({ assert: () => new Promise(() => {}) }) }
    const controller = new AbortController()
    const outcome = prepare({ Assertions: [{ Assertion: 'Own' }] }, { hooks })[0].evaluate(
      [],
      context({ signal: controller.signal }),
    )
    controller.abort()
    expect(await said(outcome)).toMatch(/^broken: The run was interrupted/)
  })
})
