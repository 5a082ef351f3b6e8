import { now } from '@thenwise/base/support'
import { findProgram } from '@thenwise/base/system'
import { freePorts, Sandbox } from '@thenwise/technologies/services'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'
import { messages, run } from './plans.ts'

const collecting = (Prometheus: object, CollectionRange = {}) =>
  run({ Collectors: [{ Name: 'metrics', Prometheus: { Expression: 'up', ...Prometheus }, CollectionRange }] })

describeWith('prometheus', 'the collector on Prometheus', () => {
  let sandbox: Sandbox
  let Url: string
  beforeAll(async () => {
    sandbox = new Sandbox('prometheus')
    const address = `127.0.0.1:${(await freePorts(1))()}`
    const file = sandbox.write('prometheus.yml', '{}')
    const args = [
      `--config.file=${file}`,
      `--storage.tsdb.path=${sandbox.folder}/data`,
      `--web.listen-address=${address}`,
    ]
    const command = findProgram('prometheus')!
    await sandbox.run(
      { name: 'Prometheus', command, args, env: {}, readyText: 'Server is ready to receive web requests' },
      60_000,
    )
    Url = `http://${address}`
  }, 70_000)
  afterAll(() => sandbox?.close())

  test('gives an item for each sample of the range, whose end it waits for', async () => {
    const Expression = 'label_replace(vector(time()), "job", "a&b", "", "")'
    const session = await collecting({ Url, Expression, SampleIntervalMs: 100 }, { StartTimeMs: -300, EndTimeMs: 200 })
    const { items } = session.outputs[0]!
    expect(now()).toBeGreaterThanOrEqual(session.endedAt + 200)
    expect(items.length).toBeGreaterThanOrEqual(6)
    expect(Math.abs(items[0]!.timestamp! - (session.startedAt - 300))).toBeLessThan(2)
    for (const { body, timestamp } of items)
      expect(body).toEqual({ metric: { job: 'a&b' }, value: String(timestamp! / 1000) })
  })

  test("a bad query fails with the server's words", async () => {
    expect(messages(await collecting({ Url, Expression: 'up{' }))).toMatch(/400 Bad Request.*parse error/)
  })
})

test('a server that is down, or is no Prometheus, fails the collector', async () => {
  expect(messages(await collecting({ Url: `http://127.0.0.1:${await refusedPort()}` }))).toContain('refused')
  let key: unknown
  const { url } = await serving((request, response) => {
    key = request.headers['apikey']
    echo(request, response)
  })
  const failure = messages(await collecting({ Url: url, ApiKey: 'key-of-the-test' }))
  expect([key, failure]).toEqual(['key-of-the-test', expect.stringContaining('The range query failed')])
  expect(failure).not.toContain('key-of-the-test')
})
