import { mergeReports } from '@thenwise/engine/report'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { projectWith, RUNNER_FILES, runThenwise, startNode } from '../../../../test-support/projects.ts'

const resultsIn = (folder, name) => mergeReports([join(folder, name)]).results
const outline = (results) => results.map(({ name, status, steps }) => `${name}: ${status}, ${steps.length}`).sort()

describe.each(['vitest', 'jest'])('under %s', (runner) => {
  const files = {
    ...RUNNER_FILES,
    'a.test.ts': `import { AbstractTestsBase, BaseConfiguration, GenericSteps, registerSecret } from 'thenwise'
import { scenarios } from 'thenwise/${runner}'
class Tests extends AbstractTestsBase { stepsType = GenericSteps; configuration = new BaseConfiguration() }
const scenario = scenarios(Tests)
describe('a suite', () => {
  scenario('passes', async ({ steps }) => {
    await steps.given.nothing.then.nothing
  })
})
scenario('fails', ({ steps }) => (registerSecret('pl4' + 'nted'), steps.failing('with pl4' + 'nted')))
scenario.fails('is meant to fail', ({ steps }) => steps.failing('as planned'))
scenario.skip('is skipped', () => {})
test('is plain', () => expect(1).toBe(2))`,
    'b.test.ts': `throw new Error('it cannot load')`,
  }

  test("a report has the runner's verdicts and the scenarios' journals", async () => {
    const folder = projectWith(files)
    const { code, output } = await runThenwise(folder, [
      'test',
      ...(runner === 'jest' ? ['--jest'] : []),
      '--report',
      'out/r.html',
      '--junit=j.xml',
    ])
    expect(output).toContain(`Report: ${join(folder, 'out/r.html')}`)
    expect(code).toBe(1)
    const results = resultsIn(folder, 'out/r.html')
    expect(outline(results)).toEqual([
      'Outside its tests: broken, 0',
      'fails: failed, 1',
      'is meant to fail: passed, 1',
      'is plain: failed, 0',
      'is skipped: skipped, 0',
      'passes: passed, 2',
    ])
    expect(results.find(({ name }) => name === 'passes')).toMatchObject({
      suite: ['a suite'],
      file: 'a.test.ts',
      source: "scenario('passes', async ({ steps }) => {\n  await steps.given.nothing.then.nothing\n})",
    })
    expect(JSON.stringify(results)).not.toContain('pl4nted')
    expect(readFileSync(join(folder, 'j.xml'), 'utf8')).toContain('tests="6" failures="2" errors="1" skipped="1"')
  })

  test.runIf(runner === 'vitest')('the plugin writes one too', async () => {
    const config = RUNNER_FILES['vitest.config.mts'].replace('thenwise()', "thenwise({ report: 'r.html' })")
    const folder = projectWith({ ...files, 'vitest.config.mts': config })
    await startNode(folder, ['node_modules/vitest/vitest.mjs', 'run', '-t', 'passes', 'a.test']).ended
    expect(outline(resultsIn(folder, 'r.html'))).toContain('passes: passed, 2')
  })
})

describeWith(['rabbitmq', 'kafka'], 'two shards', () => {
  const file = (name) => `import { combine, contains } from 'thenwise'
    import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
    import { hasContent } from 'thenwise/messaging'
    import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from 'thenwise/rabbitmq'
    import { scenarios } from 'thenwise/vitest'
    class Configuration extends combine(RabbitMqConfiguration, KafkaConfiguration) {}
    class Tests extends combine(RabbitMqTests, KafkaTests) { stepsType = combine(RabbitMqSteps, KafkaSteps); configuration = new Configuration() }
    scenarios(Tests).each([1, 2, 3])('${name} %i', async (n, { steps, tests }) => {
      const onlyMine = () => steps.consuming().publishing(['${name}' + n]).theReceivedMessages(contains(hasContent('${name}' + n)))
      await steps.aQueueHandler(await tests.queueHandler()).step('on RabbitMQ', onlyMine)
      await steps.aTopicHandler(await tests.topicHandler({ temporary: true })).step('on Kafka', onlyMine)
    })`

  test('run at once on the same brokers, and merge into one report', { timeout: BROKER_START_MS }, async () => {
    const [rabbit, kafka] = await Promise.all([sharedRabbitMq(), sharedKafka()])
    const env = {
      THENWISE_CONFIG: `rabbitmq:connection_uri=${rabbit.url}\nkafka:url=${kafka.url}/shards?group_id=shards`,
    }
    const folder = projectWith({ ...RUNNER_FILES, 'a.test.ts': file('a'), 'b.test.ts': file('b') }, [
      'amqplib',
      'kafkajs',
    ])
    const runs = await Promise.all(
      [1, 2].map((index) => runThenwise(folder, ['test', `--shard=${index}/2`, '--report', `${index}.html`], env)),
    )
    for (const { code, output } of runs) expect(code, output).toBe(0)
    expect(await runThenwise(folder, ['report', '1.html', '2.html'])).toMatchObject({ code: 0, stdout: '6 passed\n' })
    expect(resultsIn(folder, 'thenwise-report.html').map(({ traffic }) => traffic.length)).toEqual([4, 4, 4, 4, 4, 4])
    expect(await runThenwise(folder, ['report', '1.html'])).toMatchObject({ code: 1, stdout: '3 passed, 1 broken\n' })
  })
})
