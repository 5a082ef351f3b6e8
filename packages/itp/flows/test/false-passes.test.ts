import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { RestSession } from 'thenwise/rest'
import { describe, expect, test } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { serving } from '../../../../test-support/http-servers.ts'
import { runThenwise } from '../../../../test-support/projects.ts'
import { loadCases } from '../src/flow-case.ts'
import { flowTests } from '../src/flow-tests.ts'
import { variableWarnings } from '../src/misspellings.ts'
import { settle } from '../src/options.ts'
import { caseFolder, post, rules, run, runFolder, sending, step } from './helpers.ts'

const answering = async (body = '') => (await serving((_, response) => void response.end(body))).url
const statusesOf = (journals) => journals.map(({ status }) => status)

describe('a case in which nothing real takes part', () => {
  const folder = () => caseFolder([step()], { behavior: 'negative', test_steps: [step({ target: 'c' })] })

  test('is skipped, and a run of only such cases is refused', async () => {
    const words = ['flow', '.', '--sut', `c=${await answering()}`]
    expect(await runThenwise(folder(), words)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('1 passed, 1 skipped'),
    })
    expect(await runThenwise(folder(), [...words, '--behavior', 'positive'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no system would be tested'),
    })
  })

  test('is a skipped test', () => {
    const declared = []
    const scenarios =
      () =>
      (name, { skip }) =>
        declared.push([name, skip])
    flowTests(scenarios, folder(), { sut: { c: 'http://c.test' } })
    flowTests(scenarios, folder(), { sut: {}, behavior: 'positive' })
    expect(declared).toEqual([
      ['case 0', true],
      ['case 1', undefined],
      ['case 0 (simulated: no system is tested)', undefined],
    ])
  })
})

test('a misspelt spec name is refused, and another version is named', async () => {
  const file = join(folderWith({ 'api.json': '{"openapi":"3.0.0","paths":{}}' }), 'api.json')
  const steps = [step({ api_spec: 'Things v1.0' })]
  for (const name of ['Thing v1.0', 'things v1'])
    expect(() => settle({ specs: { [name]: file } }, loadCases([caseFolder(steps)]))).toThrow(
      'Did you mean "Things v1.0"?',
    )
  expect((await run(steps, { specs: { 'Things v1.1': file } })).message).toContain('only "Things v1.1"')
})

test('a misspelt variable is named, and a spare one is not', () => {
  const cases = loadCases([caseFolder([step({ request: { body: '{{ env.AMOUNT ?? env["BANK1_ID"] }}' } })])])
  expect(variableWarnings({ vars: { AMUONT: '1', BANK2_ID: 'x', OTHER: 'x' } }, cases)).toEqual([
    'No case reads the variable AMUONT. Did you mean AMOUNT, which is not set?',
  ])
})

test('rules that cannot check anything are named in the result', async () => {
  const { message } = await run([
    step({
      test_request_scripts: rules({
        'body.a': 'requierd',
        'bdy.a': 'in:1',
        'body.{{ env.K }}': 'in:1',
        'body.b': null,
      }),
    }),
  ])
  expect(message).toMatch(/mean "required"\?\n.*mean "body"\?\n.*not a template\.$/)
})

test('a real target that is still busy at the last attempt fails', async () => {
  const sut = { b: await answering('{"state":"busy"}') }
  const repeat = { max: 3, condition: { body: { state: 'busy' } } }
  expect((await run([step({ repeat })], { sut })).message).toContain('repeat: answer 3 of at most 3 still has')
  expect((await run([step({ repeat, response: { body: { state: 'busy' } } })], { sut })).status).toBe('passed')
})

test('a request that went elsewhere, or without mutual TLS, says so', async () => {
  const other = await answering()
  const { message } = await run([step({ mtls: true, request: { uri: `${other}/x` } })], {
    sut: { b: await answering() },
  })
  expect(message).toContain(`Step 1 went to ${other}`)
  expect(message).toContain('Not checked: mutual TLS towards b')
})

test('onListening breaks a case by failing after its last step, or by never finishing', async () => {
  const late = sending(async (url) => expect((await post(`${url}/things`)).status).toBe(201))
  expect(await run([step()], late)).toMatchObject({ status: 'broken', message: expect.stringContaining('201') })
  expect((await run([step()], { onListening: () => new Promise(() => {}), startTimeoutMs: 20 })).message).toContain(
    'onListening did not finish',
  )
})

describe('several cases', () => {
  test('a late request of one does not count for the next', async () => {
    let urls, trace
    const { url } = await serving(async ({ headers }, response) => {
      trace ??= headers.traceparent
      await post(`${urls.b.c}/things`, { late: trace !== headers.traceparent }, { headers: { traceparent: trace } })
      if (trace !== headers.traceparent) await post(`${urls.b.c}/things`, { late: false })
      response.end()
    })
    const steps = [step(), step({ source: 'b', target: 'c', test_request_scripts: rules({ 'body.late': 'declined' }) })]
    const journals = await runFolder(caseFolder(steps, steps), {
      sut: { b: url },
      onListening: (given) => (urls = given),
    })
    expect(statusesOf(journals)).toEqual(['passed', 'passed'])
    expect(journals[1].message).toContain('It is late: its traceparent is that of "case 0"')
  })

  test('a sender may begin the next while the last one winds down', async () => {
    const cases = [0, 1].map((n) => [
      step({ trigger: { n } }),
      step({ source: 'b', target: 'c', request: { delay: 1 } }),
    ])
    const both = async (url) => {
      for (const n of [0, 1]) expect((await post(`${url}/things`, { n })).status).toBe(200)
    }
    expect(statusesOf(await runFolder(caseFolder(...cases), sending(both, { delayScale: 0.2 })))).toEqual([
      'passed',
      'passed',
    ])
  })

  test('but not while it still has to send', async () => {
    const cases = [[step({ trigger: { n: 0 } }), step({ trigger: { n: 2 } })], [step({ trigger: { n: 1 } })]]
    const mixed = async (url) => {
      for (const n of [0, 1, 2, 1]) await post(`${url}/things`, { n })
    }
    expect((await runFolder(caseFolder(...cases), sending(mixed)))[1].message).toContain('cases run one at a time')
  })
})

describe('the result tells of', () => {
  test('a refused handshake, a body that cannot be unpacked, and a path without its pair', async () => {
    const { ca, server, client } = certificates()
    const script = async (baseUrl) => {
      const send = (tls, more) => new RestSession({ baseUrl, tls }).send({ method: 'POST', path: 'things', ...more })
      await expect(send({ ca })).rejects.toThrow()
      await send({ ca, ...client }, { body: 'plain', headers: { 'content-encoding': 'gzip' } })
      await send({ ca, ...client }, { path: new URL('/things', baseUrl).href })
      await send({ ca, ...client })
    }
    const { message } = await run([step()], sending(script, { tls: { ...server, ca } }))
    for (const note of [/handshake failed \(.*certificate/, /not valid gzip/, /must begin with .*\/a\/b\//])
      expect(message).toMatch(note)
  })

  test('a body that is not JSON, though a compressed one is read', async () => {
    const steps = [step({ test_request_scripts: rules({ 'body.a': 'required' }) })]
    const send = (init) =>
      run(
        steps,
        sending((url) => post(`${url}/things`, undefined, init)),
      )
    expect((await send({ body: '{a:1}' })).message).toContain('the body is not JSON: {a:1}')
    expect((await send({ body: gzipSync('{"a":1}'), headers: { 'content-encoding': 'gzip' } })).status).toBe('passed')
  })

  test('a sender that hung up', async () => {
    const aborter = new AbortController()
    let gone
    const { url } = await serving(async (_, response) => {
      aborter.abort()
      await gone
      response.end()
    })
    const script = (pair) =>
      (gone = post(`${pair}/things`, {}, { signal: aborter.signal }).catch(() => post(`${pair}/other`)))
    expect((await run([step()], sending(script, { sut: { a: '', b: url } }))).message).toContain(
      'a hung up before step 1',
    )
  })
})

test('jws settings are read in any letter case and type, and a shared secret is masked', async () => {
  const jws = { alg: 'HS256', key: 8273645519, Public_Key: 8273645519, protectedHeaders: 'Date' }
  const { message } = await run([
    step({ request: { jws, body: '8273645519' }, test_request_scripts: rules({ body: 'array' }) }),
  ])
  expect(message).toMatch(/^Step 1.*\n.*found '\*\*\*'\nNo system[^\n]*$/)
})

test('empty settings count as none, and a callback needs all its keys', async () => {
  const { status, message } = await run(
    [step({ callback: {}, api_spec: '', trigger: '' })],
    sending((url) => post(`${url}/things`, {})),
  )
  expect([status, message]).toEqual(['passed', undefined])
  expect(() => loadCases([caseFolder([step({ callback: { name: 'x' } })])])).toThrow('it needs all of')
})

test('a check that could not be made on a real system is a doubt', async () => {
  const unchecked = async (strict) => run([step({ api_spec: 'Shop' })], { sut: { b: await answering() }, strict })
  expect(await unchecked(false)).toMatchObject({ status: 'passed', doubts: [{ kind: 'not-checked' }] })
  expect(await unchecked(undefined)).toMatchObject({
    status: 'failed',
    message: expect.stringMatching(/Doubt \(not-checked\)[^]*"Shop"/),
  })
})
