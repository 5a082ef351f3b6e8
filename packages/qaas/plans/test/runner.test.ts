import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { defineAssertion, defineProbe } from 'thenwise/hooks'
import {
  AssertionBuilder,
  bootstrap,
  defineConfigurator,
  ExecutionBuilder,
  Runner,
  SessionBuilder,
} from 'thenwise/plans'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ChaosRunner } from '../../../../examples/plan/chaos.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { runThenwise } from '../../../../test-support/projects.ts'
import { splitWords } from '../src/command-line.ts'

const session = (name, more = '') =>
  `{ Name: ${name}, Probes: [{ Name: p, Probe: Note, ProbeConfiguration: { Text: ${name} } }], ${more} }`
const assertion = (name, on, more = '') =>
  `{ Name: ${name}, Assertion: Say, SessionNames: [${on}], AssertionConfiguration: { Pass: true }, ${more} }`
const PLAN = `Sessions: [${session('a', 'Category: smoke')}, ${session('b')}]
Assertions: [${assertion('onA', 'a')}, ${assertion('onB', 'b', 'Category: slow')}, ${assertion('onBoth', 'a, b')}]`

/** Runs in a new folder, with the output kept. */
function inProject(files) {
  const before = process.cwd()
  process.chdir(folderWith({ 'test.qaas.yaml': PLAN, ...files }))
  const printed = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'])
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((printed[name] += text)))
  onTestFinished(() => void (vi.restoreAllMocks(), process.chdir(before)))
  const notes = []
  const hooks = {
    Note: defineProbe({
      probe({ configuration, shared }) {
        if (configuration.Text === 'broken') throw new Error('the probe broke')
        notes.push(configuration.Text)
        shared.set('last', configuration.Text)
      },
    }),
    Say: defineAssertion({
      allowEmpty: true,
      assert: ({ configuration, shared }) => String(configuration.Pass) === 'true' && shared.get('last') !== 'disturb',
    }),
  }
  const run = async (args, options = {}) => {
    const runner = await bootstrap(args, { ...options, hooks: { ...hooks, ...options.hooks } })
    return { code: await runner.runAndGetExitCode(), names: runner.results.map(({ name }) => name), runner }
  }
  return { run, notes, printed, hooks }
}
const allureResults = () =>
  readdirSync('allure-results')
    .filter((name) => name.endsWith('-result.json'))
    .map((name) => JSON.parse(readFileSync(`allure-results/${name}`, 'utf8')))

describe('filters', () => {
  test.each([
    [['run'], 'ab', ['onA', 'onB', 'onBoth']],
    [['./test.qaas.yaml', '-i', 'a'], 'a', ['onA']],
    [['run', '--session-categories', 'smoke'], 'a', ['onA']],
    [['run', '-a', 'onB'], 'b', ['onB']],
    [['run', '-a', 'onA', '--assertion-categories', 'slow'], 'ab', ['onA', 'onB']],
  ])('%j', async (args, ran, expected) => {
    const { run, notes } = inProject()
    expect(await run(args)).toMatchObject({ code: 0, names: expected })
    expect(notes.join('')).toBe(ran)
  })

  test('an unknown name stops the run', async () => {
    const { run, notes, printed } = inProject({ 'Cases/x.yaml': '' })
    expect((await run(['run', '-a', 'onBoht'])).code).toBe(2)
    expect(printed.stderr).toContain('Did you mean "onBoth"?')
    await expect(run(['run', '-c', 'Cases', '-n', 'Cases/y.yaml'])).rejects.toThrow('no case "Cases/y.yaml"')
    await expect(run(['run', '-c', 'Cases', '--cases-name-patterns-ignore', 'x'])).rejects.toThrow('no case to run')
    expect(notes).toEqual([])
  })

  test('cases run in the order of their paths', async () => {
    const { run } = inProject({ 'Cases/b.yaml': '', 'Cases/a/z': '', 'Cases/c.yaml': '', 'Cases/.DS_Store': '\0' })
    const { runner } = await run(['run', '-c', 'Cases', '--cases-names-ignore', 'Cases\\c.yaml', '-a', 'onA'])
    expect(runner.results.map(({ file }) => file)).toEqual(['Cases/a/z', 'Cases/b.yaml'])
  })
})

describe('the verdict', () => {
  test('is 1 for a failed action that no assertion looks at', async () => {
    const { run, printed } = inProject({ 'test.qaas.yaml': `Sessions: [${session('broken')}]` })
    expect(await run(['run'])).toMatchObject({ code: 1, names: ['Session broken'] })
    expect(printed.stdout).toContain('the probe broke')
    expect(printed.stderr).toContain('nothing will be checked')
  })

  test('counts a result that is left out of the report', async () => {
    const { run } = inProject()
    const failing = ['Assertions:0:AssertionConfiguration:Pass=false', 'Assertions:0:StatusesToReport:0=Passed']
    expect((await run(['run', '-r', ...failing])).code).toBe(1)
    expect(
      allureResults()
        .map(({ name }) => name)
        .sort(),
    ).toEqual(['onB', 'onBoth'])
  })

  test('keeps namesakes apart in Allure, and -e clears only results', async () => {
    const { run } = inProject({ 'allure-results/old-result.json': '{}', 'allure-results/notes.txt': '' })
    await run([
      'run',
      '-e',
      '-r',
      'Assertions:1:Name=onA',
      'Links:0:Name=board',
      'Links:0:Grafana:Url=http://grafana.test',
      'Links:0:Grafana:DashboardId=d',
    ])
    expect(new Set(allureResults().map(({ historyId }) => historyId)).size).toBe(3)
    expect(allureResults()[0].links[0].url).toMatch(/^http:\/\/grafana.test\/d\/d\?from=\d+&to=\d+/)
    expect(existsSync('allure-results/notes.txt')).toBe(true)
  })

  test('waits until the problems of every case are known', async () => {
    const { run, notes, printed } = inProject({
      'Cases/1.yaml': '',
      'Cases/2.yaml': 'Sessions:0:\n  Stag: 1',
      'Cases/3.yaml': 'Sessions:1:Category: ${nope}',
    })
    expect((await run(['run', '-c', 'Cases'])).code).toBe(2)
    expect(printed.stderr).toMatch(
      /2.yaml:2: Sessions:0:Stag: .*"Stage"\?\n.*3.yaml:1: Sessions:1:Category: \$\{nope\}/,
    )
    expect(notes).toEqual([])
  })
})

describe('as code', () => {
  const twin = (builder) =>
    builder
      .withMetadata({ Team: 't' })
      .createSession(new SessionBuilder().named('x').atStage(2))
      .createAssertion(
        new AssertionBuilder().configure({
          SessionNames: ['x'],
          Assertion: 'Unknown',
          AssertionConfiguration: { Password: 'pl4nted' },
        }),
      )

  test('a configurator needs no file, and prints the template of its twin in YAML', async () => {
    const yaml = `metadata: { team: t }\nSessions: [{ RunUntilStage: 3, Stage: 2, Name: x }]
Assertions: [{ Assertion: Unknown, SessionNames: [x], AssertionConfiguration: { Password: pl4nted } }]`
    const { run, printed } = inProject({ 'twin.yaml': yaml })
    expect((await run(['template', 'twin.yaml'])).code).toBe(0)
    const fromYaml = printed.stdout
    await run(['template', 'none.yaml'], { hooks: { twin: defineConfigurator(twin) } })
    expect(printed.stdout).toBe(fromYaml + fromYaml)
    expect(fromYaml).toContain('Password: "***"')
    expect(printed.stderr).toMatch(/warning: .*no assertion "Unknown"/)
    await run(['template', 'twin.yaml', '--show-secrets'])
    expect(printed.stdout).toContain('pl4nted')
  })

  test('builders edit a loaded plan, and runners are independent', async () => {
    const { hooks, notes } = inProject()
    const [first, second] = [await bootstrap(['run'], { hooks }), await bootstrap(['run'], { hooks })]
    const [builder] = first.executionBuilders
    builder
      .updateSession('a', (entry) => entry.atStage(5))
      .deleteAssertion('onA')
      .updateAssertion('onB', (entry) => entry.named('renamed'))
    builder
      .createStorage({ FileSystem: { Path: 'x' } })
      .updateStorageAt(0, (entry) => entry.configure({ FileSystem: { Path: 'y' } }))
    builder.createLink({ Name: 'l' }).updateLinkAt(0, (entry) => entry.configure({ Name: 'm' }))
    builder.createDataSource({ Name: 'd' }).updateDataSource('d', (entry) => entry.named('e'))
    expect(
      [builder.readStorages(), builder.readLinks(), builder.readDataSources()].map(([entry]) => entry.config),
    ).toEqual([{ FileSystem: { Path: 'y' } }, { Name: 'm' }, { Name: 'e' }])
    builder.deleteStorageAt(0).deleteLinkAt(0).deleteDataSource('e').createSession({ Name: 'c' }).deleteSession('c')
    expect([await first.runAndGetExitCode(), await second.runAndGetExitCode()]).toEqual([0, 0])
    expect(first.results.map(({ name }) => name)).toEqual(['renamed', 'onBoth'])
    expect(notes.join('')).toBe('baab')
    expect(first.shared).not.toBe(second.shared)
  })

  test('a subclass has its phases called, teardown also after a failure', async () => {
    inProject()
    const phases = []
    class Own extends Runner {
      async setup() {
        phases.push('setup')
      }
      async teardown() {
        phases.push('teardown')
      }
    }
    const runner = Object.assign(new Own([new ExecutionBuilder()]), { exitProcessOnCompletion: false })
    await runner.run()
    expect([phases, process.exitCode]).toEqual([['setup', 'teardown'], 2])
    process.exitCode = undefined
  })
})

describe('a slip that would leave something unchecked', () => {
  test.each([
    ['a misspelt section', ['run', 'typo.yaml'], 2, 'typo.yaml:2: Asertions: this key is not read'],
    ['a misspelt section in -r', ['run', '-r', 'Assertion:0:Name=x'], 2, 'Did you mean "Assertions"?'],
    ['a free key like a section', ['run', '-r', 'stages:0=a', 'sessionList:0:Name=x'], 0, 'this key is not read'],
    [
      'a misspelt variable',
      ['run', 'pass.yaml', '-r', 'variables:pas=false'],
      0,
      'variables:pas: no placeholder reads it. Did you mean "pass"?',
    ],
    ['a reference with no place', ['run', '-p', 'More', 'pass.yaml'], 0, `pass.yaml:2: Assertions: these are left out`],
    ['a filter that leaves no assertion', ['run', '-r', 'Sessions:2:Name=c', '-i', 'c'], 0, 'the filters leave none'],
    [
      'a probe that we lack',
      ['run', '-r', 'Sessions:0:Probes:0:Probe=OsRestartPods'],
      2,
      '"OsRestartPods" is not supported',
    ],
  ])('%s', async (_, args, code, said) => {
    const { run, printed } = inProject({
      'typo.yaml': PLAN.replace('Assertions:', 'Asertions:'),
      'pass.yaml': `${PLAN.replaceAll('Pass: true', 'Pass: "${variables:pass}"')}\nvariables: { pass: true }`,
    })
    expect((await run(args)).code).toBe(code)
    expect(printed.stderr).toContain(said)
  })

  test('a case with nothing saved is broken in the results too', async () => {
    const { run, printed } = inProject({ 'Cases/a.yaml': '', 'Cases/b.yaml': '' })
    const args = ['-c', 'Cases', '-r', 'Storages:0:FileSystem:Path=Stored']
    await run(['act', ...args, '-n', 'Cases/a.yaml', '--json'])
    expect(JSON.parse(printed.stdout).results).toHaveLength(2)
    const { code, runner } = await run(['assert', ...args])
    expect([code, runner.results.at(-1)]).toMatchObject([2, { file: 'Cases/b.yaml', status: 'broken' }])
    expect(allureResults().map(({ status }) => status)).toContain('broken')
  })

  test('bad arguments are explained, without a secret', async () => {
    const { run } = inProject()
    await expect(run(['run', '-r', 'Broker:Password:hunter22'])).rejects.toThrow('"Broker:Password:***" has no')
    await expect(run(['run', '-c', 'test.qaas.yaml'])).rejects.toThrow('it is a file. Name a folder.')
  })
})

test('a secret variable stays masked wherever a placeholder puts it', async () => {
  const { run, printed } = inProject({
    'secrets.yaml': `variables: { dbPass: planted-a, apiKeys: [planted-b], secrets: { one: planted-c }, zone: north }
Sessions:0:Probes:0:ProbeConfiguration:
  Text: \${variables:zone} \${variables:dbPass} \${variables:apiKeys:0} \${variables:secrets:one}
  Headers: { X-Auth: planted-d, X-Auth-Key: planted-e, Ocp-Apim-Subscription-Key: planted-f }`,
  })
  await run(['template', '-w', 'secrets.yaml'])
  expect(printed.stdout).toContain('north *** *** ***')
  expect(printed.stdout).not.toContain('planted')
})

describe('execute', () => {
  const files = {
    'steady state.yaml': `Sessions: [{ Name: s }]\nAssertions: [${assertion('steady', 's')}]`,
    'note.yaml': `Sessions: [${session('note')}]`,
    'executable.yaml': `Commands:
- { Id: steady, Command: 'run "steady state.yaml"' }
- { Id: disturb, Command: 'run note.yaml -r Sessions:0:Probes:0:ProbeConfiguration:Text=disturb' }
- { Id: rollback, Command: note.yaml }`,
  }

  test('runs the chaos workflow on shared state', async () => {
    const { run, notes } = inProject(files)
    const { code, runner } = await run(['execute'], { runner: ChaosRunner })
    expect([code, notes, runner.results.map(({ status }) => status)]).toEqual([
      1,
      ['disturb', 'note'],
      ['passed', 'failed'],
    ])
    expect(allureResults()[0].labels).toContainEqual({ name: 'parentSuite', value: 'steady' })
  })

  test('runs chosen commands, and refuses a bad one by its line', async () => {
    const { run, notes } = inProject({ ...files, 'nested.yaml': 'Commands:\n- Id: a\n  Command: execute' })
    expect((await run(['execute', '-c', 'rollback'])).code).toBe(0)
    expect(notes).toEqual(['note'])
    await expect(run(['execute', '-c', 'rolback'])).rejects.toThrow('Did you mean "rollback"?')
    await expect(run(['execute', 'nested.yaml'])).rejects.toThrow('nested.yaml:3: a Command must begin with')
  })

  test('fills in placeholders, and refuses a report of one command', async () => {
    const executable =
      'variables: { plan: note.yaml }\nCommands:\n- Id: a\n  Command: run ${variables:plan} ${MORE_FLAGS??}'
    const { run, notes } = inProject({ ...files, 'executable.yaml': executable })
    expect([(await run(['execute'])).code, notes]).toEqual([0, ['note']])
    vi.stubEnv('MORE_FLAGS', '--junit j.xml')
    onTestFinished(() => void vi.unstubAllEnvs())
    await expect(run(['execute'])).rejects.toThrow('Give them to execute itself')
  })

  test('splits words without a shell', () => {
    expect(splitWords(`run "a b" -r X='c d' C:\\e it's`)).toEqual(['run', 'a b', '-r', 'X=c d', 'C:\\e', "it's"])
  })
})

test('the command implies run, keeps --json clean, and exits with 2 without a stack trace', async () => {
  const hooks = `console.log('loading')
    export const Say = { kind: 'assertion', run: Object.assign(() => (console.log('noise'), false), { allowEmpty: true }), [Symbol.for('thenwise.hook')]: true }`
  const folder = folderWith({
    'p.yaml': `Sessions: [{ Name: s }]\nAssertions: [${assertion('said', 's')}]`,
    'hooks.mjs': hooks,
  })
  const { code, stdout } = await runThenwise(folder, ['p.yaml', '--hooks', 'hooks.mjs', '--json'])
  expect([code, JSON.parse(stdout)]).toEqual([
    1,
    { results: [{ name: 'said', file: 'p.yaml', status: 'failed', message: expect.any(String) }] },
  ])
  expect(await runThenwise(folder, ['run'])).toMatchObject({
    code: 2,
    stderr: 'thenwise: test.qaas.yaml: there is no such file. Check the path.\n',
  })
})
