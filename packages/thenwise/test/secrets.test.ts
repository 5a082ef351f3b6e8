import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { serving } from '../../../test-support/http-servers.ts'
import { projectWith, RUNNER_FILES, runThenwise } from '../../../test-support/projects.ts'
import { refusedPort } from '../../../test-support/sockets.ts'

/** A service at its worst: it answers with an error that repeats the request, credentials decoded. */
async function tattler() {
  const { port } = await serving(({ url, headers, body }, response) => {
    const basic = Buffer.from(headers.authorization?.split(' ')[1] ?? '', 'base64')
      .toString('latin1')
      .replace(/[^ -~]/g, '')
    response.writeHead(500).end(`${url} ${Object.values(headers).join(' ')} ${basic} ${body}`)
  })
  return port
}

function expectNoSecret(folder, { output }, ...written) {
  const files = written.flatMap((name) =>
    statSync(join(folder, name)).isFile() ? [name] : readdirSync(join(folder, name)).map((file) => join(name, file)),
  )
  for (const text of [output, ...files.map((name) => readFileSync(join(folder, name), 'utf8'))])
    expect(text.match(/.{0,80}pl4nted.{0,20}/g)).toBeNull()
  expect(output).toContain('***')
}

test.each(['vitest', 'jest'])('scenarios under %s show no planted secret', async (runner) => {
  const [port, refused] = [await tattler(), await refusedPort()]
  const folder = projectWith(
    {
      ...RUNNER_FILES,
      'tests/logging.ini': '[levels]\nroot = debug\n[output]\nshow = always',
      'configurations/shop.ini': `[rest]\nbase_url = http://app:pl4nted-url@127.0.0.1:${port}/\nheaders = X-Api-Key: pl4nted-header
[rabbitmq]\nconnection_uri = amqp://app:pl4nted%40amqp@127.0.0.1:${refused}\n[user]\npassword = \${env:SHOP_WORD}`,
      'a.test.ts': `import { combine } from 'thenwise'
        import { RabbitMqConfiguration, RabbitMqTests } from 'thenwise/rabbitmq'
        import { hasStatus, RestConfiguration, RestSteps, RestTests } from 'thenwise/rest'
        import { scenarios } from 'thenwise/${runner}'
        class Tests extends combine(RestTests, RabbitMqTests) {
          stepsType = RestSteps
          configuration = new (combine(RestConfiguration, RabbitMqConfiguration))('configurations/shop.ini')
        }
        const test = scenarios(Tests)
        const own = (name) => ['pl4', 'nted-', name].join('')
        test('ini', ({ steps, tests, configuration: { parser } }) => steps.aRestSession(tests.restSession)
          .tracing(parser.get('user', 'password')).invoking({ method: 'POST', body: parser.get('user', 'password') + parser.get('user', 'token') }))
        test('code', ({ steps, tests }) => steps.aRestSession(tests.restSession).theInvocation(
          { method: 'POST', query: { access_token: own('query') }, auth: { bearer: own('bearer') }, headers: { cookie: 'id=' + own('cookie') }, json: { password: own('json') } },
          hasStatus(200)))
        test('broker', async ({ tests }) => void (await tests.queueHandler()))`,
    },
    ['amqplib'],
  )
  const words = [
    'test',
    ...(runner === 'jest' ? ['--jest'] : []),
    '--print-steps',
    '--config',
    'user:token=pl4nted-flag',
    '--report',
    'r.html',
    '--junit',
    'j.xml',
  ]
  const run = await runThenwise(folder, words, { SHOP_WORD: 'pl4nted-env' })
  expect(run.output).toContain('3 failed')
  expectNoSecret(folder, run, 'r.html', 'j.xml')
})

test('a plan shows no planted secret', async () => {
  const folder = projectWith({
    'data/one.txt': 'hello',
    'test.qaas.yaml': `DataSources: [{ Name: d, Generator: FromFileSystem, GeneratorConfiguration: { FileSystem: { Path: data } } }]
Sessions:
  - Name: s
    Transactions:
      - Name: t
        TimeoutMs: 20000
        DataSourceNames: [d]
        Http: { BaseAddress: 'http://127.0.0.1', Port: ${await tattler()}, Route: 'a?api_key=pl4nted-route', RequestHeaders: { Authorization: Bearer pl4nted-bearer, X-Token: '\${SHOP_WORD}' } }
Assertions: [{ Assertion: HttpStatus, SessionNames: [s], AssertionConfiguration: { OutputNames: [t], StatusCode: 200 } }]`,
  })
  const env = { SHOP_WORD: 'pl4nted-env' }
  const run = await runThenwise(folder, ['run', '-l', 'Verbose', '--report', 'r.html', '--junit', 'j.xml'], env)
  expect(run.code).toBe(1)
  const template = await runThenwise(folder, ['template'], env)
  expectNoSecret(folder, { output: run.output + template.output }, 'r.html', 'j.xml', 'allure-results')
})
