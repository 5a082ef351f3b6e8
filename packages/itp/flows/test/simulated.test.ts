import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { loadCases } from '../src/flow-case.ts'
import { lintCases } from '../src/lint.ts'
import { selectCases, settle } from '../src/options.ts'
import { caseFolder, rules, run, step } from './helpers.ts'

test('a case passes against its own templates, and says what it did not do', async () => {
  const first = step({
    api_spec: 'Unknown v1',
    request: {
      uri: 'https://unreachable.invalid/things?x=%7B%7B 1 }}',
      body: { '{{ env.KEY }}': '5' },
      jws: { key: '{{ file_env.NONE }}' },
    },
    response: {
      body: '{{ steps.1.request.body | merge({ ok: true }) | json_encode }}',
      headers: { 'X-Json': '{"a":1}' },
    },
    test_request_scripts: rules({ uri: 'in:/things?x=1', path: 'in:/things', 'headers.traceparent.0': 'required' }),
  })
  const second = step({
    request: {
      body: null,
      headers: {
        'x-sum': '{{ steps[current_step - 1].response.body.amount + 1 }}',
        'x-json': '{{ steps.1.response.headers["x-json"].0 }}',
      },
    },
    test_request_scripts: rules({
      'headers.X-Sum.*': 'required|in:6',
      'headers.x-json.0': 'string',
      body: 'nullable|size:99',
    }),
    test_response_scripts: rules({ body: 'in:empty_body' }),
  })
  const { status, message } = await run([first, second], { vars: { KEY: 'amount' } })
  expect(message).toMatch(/^No system was tested.*\nNot checked: signatures .*"Unknown v1"/)
  expect(status).toBe('passed')
})

test('a failed check fails its step, and the run goes on', async () => {
  const { status, statuses, message } = await run([
    step({ test_response_scripts: rules({ status: 'in:201' }) }),
    step(),
  ])
  expect([status, statuses]).toEqual(['failed', ['failed', 'passed']])
  expect(message).toMatch(/^Step 1: a → b POST \/things \(.*0.yaml:5\)\n {2}response: a script: .*status/)
})

test('a template error fails its step and names the line', async () => {
  const inBody = await run([step(), step({ request: { body: { a: '{{ 1 + }}' } } }), step()])
  expect(inBody.statuses).toEqual(['passed', 'failed', 'skipped'])
  expect(inBody.message).toMatch(/0.yaml:24: the template of "a" failed/)
  expect((await run([step({ test_request_scripts: rules({ 'body.x': 'in:{{ nope() }}' }) })])).status).toBe('failed')
  expect((await run([step({ response: { status: '{{ env.NONE }}' } })])).message).toContain('from 200 to 599')
})

test('a step repeats until its answer is final, and only that one counts', async () => {
  const repeat = {
    max: 4,
    count: 2,
    condition: { body: { state: 'busy' } },
    response: { status: 202, body: { state: 'busy' } },
    test_response_scripts: rules({ status: 'in:500' }),
  }
  const { status, steps } = await run([
    step({ repeat, response: { body: { state: 'done' } }, test_response_scripts: rules({ 'body.state': 'in:done' }) }),
  ])
  expect([status, steps[0].steps.map(({ name }) => name)]).toEqual([
    'passed',
    ['attempt 1', 'attempt 2', 'response: a script'],
  ])
  const never = await run([
    step({ repeat, response: { body: { state: 'busy' } }, test_response_scripts: rules({ 'body.state': 'in:done' }) }),
  ])
  expect([never.status, never.steps[0].steps.length]).toEqual(['failed', 4])
})

test("delays are scaled, and step 1's request has none", async () => {
  const { durationMs } = await run(
    [step({ request: { delay: 1e6 }, response: { delay: '{{ -2.9 }}' } }), step({ request: { delay: 3 } })],
    { delayScale: 0.01 },
  )
  expect(durationMs).toBeGreaterThanOrEqual(50)
})

test('a case with no steps, and an interrupted one, are broken', async () => {
  expect((await run([])).status).toBe('broken')
  const aborter = new AbortController()
  setTimeout(() => aborter.abort(new Error('interrupted')), 20)
  expect(await run([step({ response: { delay: 1e6 } })], {}, aborter.signal)).toMatchObject({
    status: 'broken',
    message: expect.stringContaining('interrupted'),
  })
})

test('the older form names its components', () => {
  const [old] = loadCases([
    caseFolder({
      components: ['Service Provider'],
      test_steps: [step({ source: 'Service Provider', target: 'Operator 1' })],
    }),
  ])
  expect(old.steps[0]).toMatchObject({ source: 'service-provider', target: 'operator-1' })
  expect([...settle({ sut: { 'Operator 1': 'http://x.test' } }, [old]).real.keys()]).toEqual(['operator-1'])
  expect(() => settle({ sut: { operator1: 'http://x.test' } }, [old])).toThrow('Did you mean "operator-1"?')
  expect(() => settle({ sut: { 'operator-1': '' } }, [old])).toThrow('needs a URL')
})

test('filters choose by use case, behaviour and version', () => {
  const components = (versions) => [{ name: 'A', slug: 'a', versions }]
  const cases = loadCases([
    caseFolder(
      { components: components(['v1']) },
      { components: components(['v2']), behavior: 'negative' },
      { components: components(), use_case: 'other' },
    ),
  ])
  const names = (filters) =>
    selectCases(cases, filters)
      .map(({ name }) => name.at(-1))
      .join('')
  expect([{ versions: { a: 'v2' } }, { behavior: 'negative' }, { useCases: ['things'] }].map(names)).toEqual([
    '12',
    '1',
    '01',
  ])
  expect(() => names({ useCases: ['thing'] })).toThrow('Did you mean "things"?')
  expect(() => names({ useCases: ['other'], behavior: 'negative' })).toThrow('no case to run')
})

test('the problems of all files are reported together', () => {
  const folder = caseFolder({ behavior: 'good' }, [
    step({ pattern: undefined, repeat: undefined }),
    step({ repeat: { max: 2, count: 2 } }),
  ])
  expect(() => loadCases([folder])).toThrow(
    /0.yaml:3: behavior: [^]*1.yaml:5: test_steps:0:pattern: it is required[^]*repeat:count: it must be below max/,
  )
  expect(() => loadCases([caseFolder({ name: undefined })])).toThrow(/0.yaml: name: it is required/)
  expect(() => loadCases([folderWith()])).toThrow('no .yaml')
  expect(() => loadCases([join(folderWith({ 'a.yaml': '- x' }), 'a.yaml')])).toThrow('a test case is a map')
})

test('lint lists what can never match or pass', async () => {
  const faulty = [
    step({ pattern: '^x/^things' }),
    step({ pattern: '[a-Z]' }),
    step({ trigger: { amount: '9.00', id: '{{ env.ID }}' }, request: { body: { amount: '9' } } }),
    step({ test_request_scripts: rules({ 'body.none': 'polling', 'body.id': 'required' }), test_response_script: [] }),
  ]
  const cases = loadCases([caseFolder(faulty, [step()])])
  const [bad, good] = await lintCases(cases, settle({}, cases))
  for (const finding of [
    /step 1: .*is not found in 'things'/,
    /step 2: .*not valid/,
    /step 3: .*body.amount is '9', not '9.00'/,
    /step 3: a trigger is not a template/,
    /step 4: .*polling/,
    /step 4: its own messages fail it/,
    /Did you mean "test_response_scripts"/,
  ]) {
    expect(bad.message).toMatch(finding)
  }
  expect([bad.status, good.status]).toEqual(['failed', 'passed'])
})
