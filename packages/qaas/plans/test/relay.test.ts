import { randomUUID } from 'node:crypto'
import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { startRelay } from '../../../../examples/plan/relay.ts'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { writeFiles } from '../../../../test-support/folders.ts'
import { projectWith, root, RUNNER_FILES, runThenwise, startThenwise } from '../../../../test-support/projects.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'

describeWith('rabbitmq', 'the example plan, from the command line', () => {
  let url
  beforeAll(async () => void (url = new URL((await sharedRabbitMq()).url)), BROKER_START_MS)

  async function project({ dropping, port = url.port } = {}) {
    const prefix = randomUUID()
    onTestFinished((await startRelay(url.href, prefix, dropping)).stop)
    const broker = { host: url.hostname, port, username: url.username, password: url.password }
    const folder = projectWith(RUNNER_FILES, ['amqplib'])
    cpSync(join(root, 'examples/plan'), folder, { recursive: true, filter: (path) => !path.endsWith('.test.ts') })
    writeFiles(folder, { 'Variables/local.yaml': JSON.stringify({ variables: { broker, prefix } }) })
    return folder
  }
  const layers = ['test.qaas.yaml', '-w', 'Variables/local.yaml', '-c', 'Cases', '--hooks', 'hooks.ts']
  const verdicts = ({ stdout }) =>
    JSON.parse(stdout).results.map(({ file, name, status }) => `${file} ${name}: ${status}`)

  test('passes, and writes Allure results in suites named by case', async () => {
    const folder = await project()
    const { code, output } = await runThenwise(folder, ['run', ...layers, '-s'])
    expect(code, output).toBe(0)
    expect(output).toContain(join(folder, 'allure-results'))
    const results = readdirSync(join(folder, 'allure-results'))
      .filter((name) => name.endsWith('-result.json'))
      .map((name) => JSON.parse(readFileSync(join(folder, 'allure-results', name), 'utf8')))
    const suiteOf = ({ labels }) => labels.find(({ name }) => name === 'suite').value
    expect(results.map((result) => `${suiteOf(result)} ${result.name} ${result.status}`).sort()).toEqual([
      'Cases/files.yaml Nothing is late passed',
      'Cases/files.yaml Nothing is lost passed',
      'Cases/generated.yaml LengthAssertion passed',
      'Cases/generated.yaml Nothing is late passed',
      'Cases/generated.yaml Nothing is lost passed',
    ])
    expect(results[0].attachments.map(({ name }) => name)).toContain('template.yaml')
  })

  test('fails when one message is dropped, and act then assert say the same', { timeout: 90_000 }, async () => {
    const ran = await runThenwise(await project({ dropping: 1 }), ['run', ...layers, '--json'])
    expect(ran.code).toBe(1)
    expect(verdicts(ran).filter((line) => line.endsWith('failed'))).toEqual([
      'Cases/files.yaml Nothing is lost: failed',
      'Cases/files.yaml Nothing is late: failed',
    ])

    const folder = await project({ dropping: 1 })
    expect((await runThenwise(folder, ['assert', ...layers])).stderr).toContain('Run act first')
    expect((await runThenwise(folder, ['act', ...layers])).code).toBe(0)
    const offline = await runThenwise(folder, [
      'assert',
      ...layers,
      '--json',
      '-r',
      `variables:broker:port=${await refusedPort()}`,
    ])
    expect([offline.code, verdicts(offline)]).toEqual([1, verdicts(ran)])
  })

  test('fails when the broker is down', async () => {
    const { code, stdout } = await runThenwise(await project({ port: await refusedPort() }), ['run', ...layers])
    expect(stdout).toMatch(/refused/i)
    expect(stdout).not.toContain('PASS')
    expect(code).toBe(1)
  })

  test('keeps what it captured on Ctrl-C', async () => {
    const folder = await project()
    const forOne = [...layers, '-n', 'Cases/files.yaml']
    const acting = startThenwise(folder, ['act', ...forOne, '-r', 'variables:idleMs=100000'])
    await acting.printed(/Relayed\D*3\b/)
    acting.child.kill('SIGINT')
    expect(await acting.ended).toMatchObject({ code: 1, stdout: expect.stringContaining('interrupted') })
    const { code, stdout } = await runThenwise(folder, ['assert', ...forOne])
    expect(stdout).toContain('interrupted')
    expect(code).toBe(1)
    const [saved] = readdirSync(join(folder, '.thenwise/sessions'), { recursive: true }).filter((name) =>
      name.endsWith('.json'),
    )
    expect(readFileSync(join(folder, '.thenwise/sessions', saved), 'utf8')).toContain('12.50')
  })

  test('is one test a case under Jest', async () => {
    const folder = await project({ dropping: 1 })
    writeFiles(folder, {
      'a.test.ts': `import { planTests } from 'thenwise/plans'
        import { scenarios } from 'thenwise/jest'
        import * as hooks from './hooks'
        planTests(scenarios, ['test.qaas.yaml', '-w', 'Variables/local.yaml', '-c', 'Cases'], { hooks })`,
    })
    const { code, output } = await runThenwise(folder, ['test', '--jest'])
    expect(output).toMatch(/● Cases\/files.yaml\n\n.*Nothing is lost: failed[^]*1 failed, 1 passed/)
    expect(code).toBe(1)
  })
})
