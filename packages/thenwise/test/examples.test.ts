import { expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka, sharedRabbitMq } from '../../../test-support/brokers.ts'
import { root, runThenwise } from '../../../test-support/projects.ts'

describeWith(['rabbitmq', 'kafka', 'chromium', 'chromedriver'], 'the examples', () => {
  test('all pass on the built package, the pet store first', { timeout: BROKER_START_MS }, async () => {
    const [rabbit, kafka] = await Promise.all([sharedRabbitMq(), sharedKafka()])
    const brokers = `rabbitmq:connection_uri=${rabbit.url},kafka:url=${kafka.url}/invoices?group_id=examples`
    const words = ['test', '--config', 'examples/vitest.config.ts', '--print-steps', '--config', brokers]
    const { code, output } = await runThenwise(root, words)
    expect(code, output).toBe(0)
    expect(/Scenario: (.*)/.exec(output)[1]).toBe('adds a pet')
    expect(output).not.toMatch(/skipp/i)
  })
})
