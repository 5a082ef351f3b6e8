import { join } from 'node:path'
import { RestSession } from 'thenwise/rest'
import { describe, expect, onTestFinished, test } from 'vitest'
import { startBank } from '../../../../examples/flows/bank.ts'
import { certificates } from '../../../../test-support/certificates.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { serving } from '../../../../test-support/http-servers.ts'
import { projectWith, root, RUNNER_FILES, runThenwise, startThenwise } from '../../../../test-support/projects.ts'
import { refusedPort, silentServer } from '../../../../test-support/sockets.ts'
import { differences } from '../src/matching.ts'
import { caseFolder, post, rules, run, runFolder, sending, step } from './helpers.ts'

const EXAMPLE = join(root, 'examples/flows/cases')

test.each([
  [undefined, ['passed', 'passed', 'passed'], /^$/],
  ['wrong amount', ['passed', 'failed', 'passed'], /^Step 2: .*\n.*The fee is added: .*101.5/],
  ['bad signature', ['passed', 'passed', 'failed'], /^Step 3: .*\n.*request signature/],
  ['silence', ['passed', 'passed', 'failed'], /^Step 3: .*\n.*timed out: bank sent no matching request within 2 s/],
])('the example bank with the fault %s', async (fault, statuses, message) => {
  const secret = 'a-secret-that-only-these-tests-use'
  const bank = await startBank(secret, fault)
  onTestFinished(bank.stop)
  const onListening = (urls) => (bank.ledgerUrl = urls.bank.ledger)
  const [journal] = await runFolder(EXAMPLE, {
    sut: { bank: bank.url },
    vars: { SIGNING_SECRET: secret },
    timeoutMs: fault === 'silence' ? 2000 : 20_000,
    onListening,
  })
  expect(journal.message ?? '').toMatch(message)
  expect(journal.steps.map(({ status }) => status)).toEqual(statuses)
})

describe('matching', () => {
  const arrival = {
    source: 'a',
    target: 'b',
    method: 'POST',
    uri: '/things',
    body: { n: 7, list: [{ a: 1, b: 2 }, 3], none: null },
  }
  test.each([
    [{}, { uri: '/THIN%67s/?x=1' }, true],
    [{ pattern: 'hing' }, {}, true],
    [{}, { uri: '/things/1' }, false],
    [{}, { method: 'PUT' }, false],
    [{}, { target: 'c' }, false],
    [{}, { source: 'c' }, false],
    [{ trigger: { n: 7, list: [3, { b: 2 }], none: null } }, {}, true],
    [{ trigger: {} }, { body: null }, true],
    [{ trigger: { n: '7' } }, {}, false],
    [{ trigger: { list: [4] } }, {}, false],
    [{ trigger: { absent: null } }, {}, false],
    [{ trigger: { n: 7 } }, { body: null }, false],
  ])('%j and %j: %s', (wanted, given, matches) => {
    expect(differences(step(wanted), { ...arrival, ...given }).length === 0).toBe(matches)
  })

  test('a stray request gets 404, and is reported with the nearest step', async () => {
    let stray
    const steps = [step(), step({ trigger: { amount: '9' } })]
    const { status, message } = await run(
      steps,
      sending(async (url) => {
        await post(`${url}/things`)
        stray = await post(`${url}/things`, { amount: 9 })
        await post(`${url}/things`, { amount: '9' })
      }),
    )
    expect([status, stray.status]).toEqual(['passed', 404])
    expect(message).toMatch(/No step matches POST \/things .*nearest is "Step [12]/)
  })

  test('a later step may come first, but the last one ends the run', async () => {
    const steps = ['one', 'two', 'three', 'four'].map((pattern) => step({ pattern }))
    const { statuses, message } = await run(
      steps,
      sending(async (url) => {
        for (const path of ['one', 'three', 'four']) await post(`${url}/${path}`)
      }),
    )
    expect(statuses).toEqual(['passed', 'failed', 'passed', 'passed'])
    expect(message).toContain('had not happened')
  })

  test('the sender chooses the order of the cases, and one it leaves out times out', async () => {
    const folder = caseFolder(...[0, 1, 2].map((n) => [step({ trigger: { n }, response: { body: { n } } })]))
    const answers = []
    const journals = await runFolder(
      folder,
      sending(
        async (url) => {
          for (const n of [2, 0]) answers.push(await (await post(`${url}/things`, { n })).json())
        },
        { startTimeoutMs: 2000 },
      ),
    )
    expect([answers, journals.map(({ status }) => status)]).toEqual([
      [{ n: 2 }, { n: 0 }],
      ['passed', 'failed', 'passed'],
    ])
  })

  test('a real sender polls a repeating step', async () => {
    const repeat = { max: 5, count: 2, condition: { status: 503 }, response: { status: 503 } }
    const seen = []
    const { status } = await run(
      [step({ repeat }), step({ pattern: 'end' })],
      sending(async (url) => {
        while (seen.at(-1) !== 200) seen.push((await post(`${url}/things`)).status)
        await post(`${url}/end`)
      }),
    )
    expect([status, seen]).toEqual(['passed', [503, 503, 200]])
  })

  test('a pattern that cannot compile, or a failing onListening, ends the case at once', async () => {
    expect(
      (
        await run(
          [step({ pattern: '[a-Z]' })],
          sending(() => {}),
        )
      ).message,
    ).toContain('no request can match it')
    expect(
      (
        await run(
          [step()],
          sending(() => Promise.reject(new Error('no'))),
        )
      ).status,
    ).toBe('broken')
  })
})

describe('a real target', () => {
  test('gets the request under its base path; a GET has no body; a redirect is an answer', async () => {
    const seen = []
    const { url } = await serving((request, response) => {
      seen.push([request.method, request.url, String(request.body), request.headers['content-type']])
      response.writeHead(302, { location: '/elsewhere' }).end('not JSON')
    })
    const checks = {
      test_request_scripts: rules({ path: 'in:/base/things', uri: 'url' }),
      test_response_scripts: rules({ status: 'in:302', body: 'nullable|size:99' }),
    }
    const { message } = await run(
      [
        step({ request: { uri: '/things?a=1', body: null }, ...checks }),
        step({ method: 'GET', request: { body: { a: 1 } } }),
      ],
      { sut: { b: `${url}/base` } },
    )
    expect(message).toBeUndefined()
    expect(seen).toEqual([
      ['POST', '/base/things?a=1', 'null', 'application/json'],
      ['GET', '/base/things', '', undefined],
    ])
  })

  test('behind a real sender is proxied and checked, and may call on before it answers', async () => {
    let urls, answer
    const { url } = await serving(async ({ body }, response) => {
      await post(`${urls.b.c}/things`)
      response.writeHead(201, { 'x-from': 'b' }).end(body)
    })
    const steps = [
      step({ test_response_scripts: rules({ 'body.n': 'required|in:2' }) }),
      step({ source: 'b', target: 'c' }),
    ]
    const onListening = (given) =>
      void (answer = fetch(`${(urls = given).a.b}/things`, { method: 'POST', body: '{ "n":  1 }' }))
    expect((await run(steps, { sut: { a: '', b: url }, onListening })).statuses).toEqual(['failed', 'passed'])
    expect([(await answer).status, (await answer).headers.get('x-from'), await (await answer).text()]).toEqual([
      201,
      'b',
      '{ "n":  1 }',
    ])
  })

  test('that is down or silent ends the run, and a waiting sender gets 500', async () => {
    let answer
    const onListening = (urls) => void (answer = post(`${urls.a.b}/things`))
    const down = await run([step(), step()], {
      sut: { a: '', b: `http://127.0.0.1:${await refusedPort()}` },
      onListening,
    })
    expect([down.statuses, (await answer).status]).toEqual([['failed', 'skipped'], 500])
    expect(down.message).toMatch(/refused/i)
    expect(
      (await run([step()], { sut: { b: `http://127.0.0.1:${(await silentServer()).port}` }, timeoutMs: 50 })).message,
    ).toMatch(/^Step 1: [^]*50 ms/)
  })
})

describe('mutual TLS', () => {
  const { ca, server, client } = certificates()
  const send = (url, tls) => new RestSession({ baseUrl: url, tls }).send({ method: 'POST', path: 'things' })

  test('is required of a sender when the step says so', async () => {
    const steps = [step({ mtls: true })]
    const secure = await run(
      steps,
      sending(
        async (url) => {
          await expect(send(url, { ca })).rejects.toThrow()
          await send(url, { ca, ...client })
        },
        { tls: { ...server, ca } },
      ),
    )
    expect([secure.status, secure.message]).toEqual(['passed', expect.stringMatching(/^A client's TLS handshake.*$/)])
    expect(
      (
        await run(
          steps,
          sending((url) => send(url)),
        )
      ).message,
    ).toContain('came over plain HTTP')
    expect(
      await run(
        steps,
        sending((url) => send(url), { ignoreMtls: true }),
      ),
    ).toMatchObject({ status: 'passed', message: expect.stringContaining('Not checked: mutual TLS') })
  })

  test('is used towards a target that is set up for it', async () => {
    const { url } = await serving((_, response) => void response.end(), { tls: { ...server, ca, requestCert: true } })
    expect(
      (await run([step()], { sut: { b: { url: url.replace('https', 'http'), tls: { ca, ...client } } } })).status,
    ).toBe('passed')
    expect((await run([step()], { sut: { b: { url, tls: { ca } } } })).status).toBe('failed')
  })
})

test('a schema failure fails its step', async () => {
  const spec = { openapi: '3.0.0', paths: { '/things': { post: { responses: { 201: { description: '' } } } } } }
  const specs = { Things: join(folderWith({ 'api.json': JSON.stringify(spec) }), 'api.json') }
  const { statuses } = await run(
    [step({ api_spec: 'Things', response: { status: 201 } }), step({ api_spec: 'Things' })],
    { specs },
  )
  expect(statuses).toEqual(['passed', 'failed'])
})

describe('the command', () => {
  test('prints the URLs, and its results as JSON', async () => {
    const folder = caseFolder([
      step({ test_request_scripts: rules({ 'body.who': 'required|in:{{ env.A }}{{ env.B }}' }) }),
    ])
    const vars = join(folderWith({ 'v.json': Buffer.from('\uFEFF{"A": 1, "B": "lost"}', 'utf16le') }), 'v.json')
    const command = startThenwise(folder, ['flow', '0.yaml', '--sut', 'a', '--vars', vars, '--var', 'B=x=y', '--json'])
    const [, url] = await command.printed(/a → b: (\S+)\n/)
    await post(`${url}/things`, { who: '1x=y' })
    const { code, stdout } = await command.ended
    expect([code, JSON.parse(stdout)]).toEqual([
      0,
      { results: [{ name: 'case 0', file: '0.yaml', status: 'passed', message: '' }] },
    ])
  })

  test('exits with 1 on Ctrl-C, and with 2 on bad input', async () => {
    const folder = caseFolder([step()])
    const command = startThenwise(folder, ['flow', '.', '--sut', 'a'])
    await command.printed(/Waiting for/)
    command.child.kill('SIGINT')
    expect(await command.ended).toMatchObject({ code: 1, stdout: expect.stringContaining('BROKEN') })
    expect(await runThenwise(folder, ['flow', '.', '--delay-scale', 'x'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^thenwise: .*needs a number.*\n$/),
    })
  })

  test('has a twin under Jest', async () => {
    const cases = caseFolder(
      [step({ request: { body: '{{ uuidv4() }}' } })],
      [step({ test_response_scripts: rules({ status: 'in:201' }) })],
    )
    const source = `import { flowTests } from 'thenwise/flows'\nimport { scenarios } from 'thenwise/jest'\nflowTests(scenarios, ${JSON.stringify(cases)})`
    const { output } = await runThenwise(projectWith({ ...RUNNER_FILES, 'a.test.ts': source }), ['test', '--jest'])
    expect(output).toMatch(/● case 1 \(simulated: no system is tested\)[^]*1 failed, 1 passed/)
  })
})
