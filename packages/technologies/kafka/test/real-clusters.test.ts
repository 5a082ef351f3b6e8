import {
  AclOperationTypes as Right,
  AclPermissionTypes,
  AclResourceTypes,
  ConfigResourceTypes,
  ResourcePatternTypes,
} from 'kafkajs'
import { assertThat, hasOutputCount, hasSize, isDeliveredExactlyOnce, yieldsItem } from 'thenwise'
import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
import { hasContent, Message } from 'thenwise/messaging'
import { startKafka } from 'thenwise/services'
import { scenarios } from 'thenwise/vitest'
import { beforeAll, describe, expect, vi } from 'vitest'
import { BROKER_START_MS, describeWith } from '../../../../test-support/brokers.ts'
import { eventually, uniqueName, withAdmin } from './helpers.ts'

let kafka

class Configuration extends KafkaConfiguration {
  login = undefined
  override get kafkaConnection() {
    return this.login ? { servers: kafka.saslServers, ...this.login } : { servers: kafka.servers }
  }
}

class Tests extends KafkaTests {
  stepsType = KafkaSteps
  configuration = new Configuration()
  as(login, options) {
    this.configuration.login = login
    return this.topicHandler(options)
  }
}

const test = scenarios(Tests)
const tester = { sasl: { mechanism: 'plain', username: 'tester', password: 'local-only' } }
const admin = (use) => withAdmin(kafka.servers, use)
const contents = ({ messages }) => messages.map(({ content }) => content)

/** What Kafka's own validator for tests takes: a JWT with no signature. */
function token(lifetimeS, sub = 'tester') {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
  const iat = Date.now() / 1000 - 100
  return `${part({ alg: 'none' })}.${part({ sub, iat, exp: iat + 100 + lifetimeS })}.`
}

describeWith('kafka', 'a cluster that is run by others', () => {
  beforeAll(async () => {
    kafka = await startKafka({
      users: { tester: 'local-only' },
      properties: {
        'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
        'super.users': 'User:ANONYMOUS',
        'sasl.enabled.mechanisms': 'PLAIN,OAUTHBEARER',
        'listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config':
          'org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";',
        'listener.name.sasl_plaintext.oauthbearer.connections.max.reauth.ms': 3000,
      },
    })
    const allow = ([resourceName, operation]) => ({
      resourceType: AclResourceTypes.TOPIC,
      resourcePatternType: ResourcePatternTypes.PREFIXED,
      permissionType: AclPermissionTypes.ALLOW,
      ...{ resourceName, operation, principal: 'User:tester', host: '*' },
    })
    const rights = {
      orders: [Right.READ, Right.WRITE],
      seen: [Right.READ],
      own: [Right.READ, Right.WRITE, Right.CREATE],
    }
    const acl = Object.entries(rights).flatMap(([name, all]) => all.map((right) => allow([name, right])))
    await admin(async (client) => {
      await client.createTopics({
        topics: ['orders', 'seen', 'secret'].map((topic) => ({ topic })),
        waitForLeaders: false,
      })
      await client.createAcls({ acl })
      await eventually(async () => {
        const { ANY } = AclResourceTypes
        const all = { resourceType: ANY, resourcePatternType: ANY, operation: ANY, permissionType: ANY }
        expect((await client.describeAcls(all)).resources.flatMap(({ acls }) => acls)).toHaveLength(acl.length)
      })
    })
    return () => kafka.stop()
  }, BROKER_START_MS)

  describe('rights', () => {
    test('those of the topic are enough, also with create', async ({ steps, tests }) => {
      const handler = await tests.as(tester, { topic: 'orders', create: true, partitions: 9 })
      await steps.given.aTopicHandler(handler).and.consuming()
      await steps.when.publishing(['a']).then.theReceivedMessages(hasSize(1))
      await handler.close()
    })

    test('Read is enough for silence, and a publish without Write is refused', async ({ steps, tests }) => {
      const handler = await tests.as(tester, { topic: 'seen' })
      await steps.given.aTopicHandler(handler).and.consuming().then.noMessagesFor(20)
      await expect(handler.publish(['a'])).rejects.toThrow(/AUTHORIZATION_FAILED/)
      expect(handler.confirmed).toHaveLength(0)
    })

    test('a temporary topic that may not be deleted stays, with a warning', async ({ tests }) => {
      const handler = await tests.as(tester, { topic: 'own', temporary: true })
      const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
      await handler.close()
      expect(write.mock.calls.join()).toContain(`"${handler.topic}" stays`)
      write.mockRestore()
    })

    test('a missing right is named', async ({ tests }) => {
      await expect(tests.as(tester, { topic: 'secret' })).rejects.toThrow('no right to the topic "secret"')
      await expect(tests.as(tester, { topic: 'orders-2', create: true })).rejects.toThrow(
        /could not be created.*AUTHORIZATION/,
      )
      const grouped = await tests.as(tester, { topic: 'orders', exactGroup: true, groupId: 'qa' })
      await expect(grouped.consume()).rejects.toThrow('GROUP_AUTHORIZATION_FAILED')
    })
  })

  describe('OAUTHBEARER', () => {
    test('asks its provider again before a session expires, and misses nothing', async ({ steps, tests }) => {
      const provider = vi.fn(async () => token(600))
      const handler = await tests.as({ oauth: { token: provider, extensions: { pool: 'a' } } }, { topic: 'orders' })
      await steps.given.aTopicHandler(handler).and.consuming()
      const logins = provider.mock.calls.length
      await steps.when.publishing([...'abcdefghij'], { pace: { perSecond: 2 } })
      const key = ({ body }) => body
      await steps.then.theTraffic(
        { input: handler.published, output: handler.received },
        isDeliveredExactlyOnce({ inputKey: key, outputKey: key }),
        { watchMs: 50 },
      )
      expect(provider.mock.calls.length).toBeGreaterThan(logins)
    })

    test('rides out a provider that fails once at a renewal', async ({ steps, tests }) => {
      const provider = vi.fn(() => token(600))
      const handler = await tests.as({ oauth: { token: provider } }, { topic: 'orders', reconnect: true })
      await steps.given.aTopicHandler(handler).and.consuming()
      provider.mockRejectedValueOnce(new Error('The vault is sealed.'))
      await eventually(() => expect(provider.mock.settledResults.map(({ type }) => type)).toContain('rejected'))
      await steps.when.publishing(['a']).then.theReceivedMessages(hasSize(1))
    })

    test("does not use another provider's connection", async ({ tests }) => {
      await tests.as({ oauth: { token: () => token(600) } }, { topic: 'orders' })
      await expect(tests.as({ oauth: { token: () => token(600, 'stranger') } }, { topic: 'orders' })).rejects.toThrow(
        'no right',
      )
    })

    test.each([
      [{ token: token(-60) }, /refused the token.*invalid_token/],
      [
        { token: () => Promise.reject(new Error('The vault is sealed.')) },
        /token provider failed: The vault is sealed/,
      ],
      [{ token: () => ({ value: 'a' }) }, /of the type object/],
      [{ token: 'Bearer abcdefgh' }, /without "Bearer"/],
      [{ token: 'abcdefgh', extensions: { a: 'b\x01auth=c' } }, /SASL extension 'a'/],
    ])('says what is wrong with a login: %#', async (oauth, says, { tests }) => {
      await expect(tests.as({ oauth }, { topic: 'orders' })).rejects.toThrow(says)
    })
  })

  describe('topics', () => {
    test('are made with settings', async ({ tests }) => {
      const settings = { 'retention.ms': 654_321, 'cleanup.policy': 'compact' }
      const { topic } = await tests.as(undefined, { topic: 'a', temporary: true, settings, replicas: 1 })
      const resources = [{ type: ConfigResourceTypes.TOPIC, name: topic, configNames: Object.keys(settings) }]
      const found = await admin((client) => client.describeConfigs({ resources, includeSynonyms: false }))
      expect(found.resources[0].configEntries.map(({ configValue }) => configValue).sort()).toEqual([
        '654321',
        'compact',
      ])
      const made = (more) => tests.as(undefined, { topic: 'a', temporary: true, ...more })
      await expect(made({ settings: { 'retention.mss': 1 } })).rejects.toThrow('Check its settings: retention.mss')
      await expect(made({ replicas: 2 })).rejects.toThrow('INVALID_REPLICATION_FACTOR')
    })

    test('are awaited, and read whole', async ({ steps, tests }) => {
      const topic = uniqueName()
      await expect(tests.as(undefined, { topic, awaitMs: 60 })).rejects.toThrow('did not appear')
      const awaited = tests.as(undefined, { topic, awaitMs: 60_000 })
      await steps.when.step('starting the system', async () =>
        (await tests.as(undefined, { topic, create: true })).publish(['first']),
      )
      await steps.and
        .aTopicHandler(await awaited)
        .and.consuming()
        .then.theReceivedMessages(hasSize(1))
    })

    test('take a received message again as a new record', async ({ steps, tests }) => {
      const handler = await tests.as(undefined, { topic: 'a', temporary: true })
      await steps.given.aTopicHandler(handler).and.consuming()
      const old = await steps.when.publishing([new Message('a', { timestamp: Date.now() - 60_000 })]).returningMessage()
      const again = await steps.and.publishing([old]).returningMessage()
      expect(again.metadata.timestamp - old.metadata.timestamp).toBeGreaterThanOrEqual(60_000)
      assertThat(again, new Message('a', { ...old.metadata, offset: undefined }))
      expect(() => assertThat(again, new Message('a', { timestamp: old.metadata.timestamp }))).toThrow('timestamp')
    })

    test('are read from a record time', async ({ steps, tests }) => {
      const writer = await tests.as(undefined, { topic: 'a', temporary: true, partitions: 2 })
      const hour = 3_600_000
      const at = (hours, partition) =>
        new Message(`${hours} h ago`, { timestamp: Date.now() - hours * hour, partition })
      await writer.publish([at(3, 0), at(3, 1), at(1, 0)])
      const reader = await tests.as(undefined, { topic: writer.topic, start: new Date(Date.now() - 2 * hour) })
      await writer.publish([at(0, 1)])
      await steps.given
        .aTopicHandler(reader)
        .and.consuming()
        .then.theReceivedMessages(yieldsItem(hasContent('0 h ago')))
      await reader.received.catchUp()
      expect(contents(reader).sort()).toEqual(['0 h ago', '1 h ago'])
    })

    test.each([
      [{ start: new Date('soon') }, 'start must be'],
      [{ start: -1 }, 'start must be'],
      [{ settings: { a: 1 } }, 'settings is for a new topic'],
      [{ create: true, settings: { a: null } }, 'settings must map'],
      [{ create: true, replicas: 0 }, 'replicas must be'],
      [{ create: true, awaitMs: 5 }, 'awaitMs is for'],
    ])('refuse the options %j', async (options, says, { tests }) => {
      await expect(tests.as(undefined, { topic: 'a', ...options })).rejects.toThrow(says)
    })
  })

  test.concurrent.each(['north', 'south'])(
    '%s proves exactly-once and silence on a shared topic',
    async (run, { steps, tests }) => {
      const filter = (_, { headers }) => headers.run === run
      const handler = await tests.as(tester, { topic: 'orders', headers: { run }, filter })
      const all = await tests.as(tester, { topic: 'orders' })
      await steps.given.aTopicHandler(all).and.consuming().and.aTopicHandler(handler).and.consuming()
      await steps.then.noMessagesFor(run === 'north' ? 1 : 500)
      await steps.when.publishing([...'abcdefghij'], { pace: { perSecond: 20 } })
      const key = ({ body }) => body
      const view = all.received.where(({ metadata }) => metadata.headers.run === run)
      for (const output of [handler.received, view]) {
        await steps.then.theTraffic(
          { input: handler.confirmed, output },
          isDeliveredExactlyOnce({ inputKey: key, outputKey: key }),
        )
      }
      await steps.and.theTraffic({ output: view.where(({ body }) => body === 'z') }, hasOutputCount(0), {
        watchMs: 100,
      })
      await eventually(() => expect(all.received.length).toBeGreaterThan(view.length))
    },
  )
})
