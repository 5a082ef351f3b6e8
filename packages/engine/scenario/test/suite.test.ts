import { AbstractTestsBase, BaseConfiguration, combine, GenericSteps } from 'thenwise'
import { HttpMockTests } from 'thenwise/http-mock'
import { KafkaTests } from 'thenwise/kafka'
import { MessagingTests } from 'thenwise/messaging'
import { RabbitMqTests } from 'thenwise/rabbitmq'
import { RestConfiguration, RestSteps, RestTests } from 'thenwise/rest'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { leniently } from '../../../../test-support/scenarios.ts'
import { fileWith } from '../../../../test-support/suites.ts'

const KAFKA = 'kafka://127.0.0.1:1/orders?group_id=g'

function inProject(files) {
  const named = Object.entries(files).map(([name, text]) => [`configurations/${name}_configuration.ini`, text])
  vi.stubEnv('THENWISE_ROOT', folderWith(Object.fromEntries(named)))
  onTestFinished(() => void vi.unstubAllEnvs())
}

async function contextOf(type, options) {
  let context
  await fileWith(type, options).test((given) => void (context = given))
  return context
}

const doubting = ({ steps }) => steps.then.step('a verdict', () => false)

describe('a class with no steps and no configuration of its own', () => {
  test.for([
    [AbstractTestsBase, 'step'],
    [HttpMockTests, 'step'],
    [RestTests, 'invoking'],
    [MessagingTests, 'aHandler'],
    [RabbitMqTests, 'aQueueHandler'],
    [KafkaTests, 'aTopicHandler'],
    [class extends RestTests {}, 'invoking'],
  ])('gets those of its technology, and is strict: %#', async ([type, step]) => {
    leniently()
    const options = { settings: { kafka: { url: KAFKA } } }
    expect((await contextOf(type, options)).steps[step]).toBeTypeOf('function')
    await expect(fileWith(type, options).test(doubting)).rejects.toMatchObject({ code: 'THENWISE_DOUBT' })
  })

  test('is lenient if a setting says so, as is a class with steps of its own', async () => {
    leniently()
    const journal = await fileWith(RestTests, { settings: { thenwise: { strict: false } } }).test(doubting)
    expect(journal.doubts).toHaveLength(1)
    class Late extends RestTests {
      async setup() {
        Object.assign(this, { stepsType: class extends RestSteps {}, configuration: new RestConfiguration() })
      }
    }
    expect((await fileWith(Late).test(doubting)).doubts).toHaveLength(1)
  })

  test("in a combination reads each technology's own file", async () => {
    inProject({
      rest: '[DEFAULT]\ntimeout_ms = 7\n[rest]\nbase_url = http://a.test/\n[kafka]\nurl = wrong',
      kafka: `[kafka]\nurl = ${KAFKA}\n[thenwise]\nwatch_ms = 1`,
    })
    const { steps, configuration } = await contextOf(
      combine(RestTests, HttpMockTests, combine(RabbitMqTests, KafkaTests)),
    )
    for (const step of ['invoking', 'aQueueHandler', 'aTopicHandler']) expect(steps[step]).toBeTypeOf('function')
    expect(configuration).toMatchObject({
      topic: 'orders',
      restSessionOptions: { baseUrl: 'http://a.test/', timeoutMs: 7 },
    })
    expect(configuration.optional.get('thenwise', 'timeout_ms', 'none')).toBe('none')
    expect(() => configuration.rabbitMqOptions).toThrow('rabbitmq_configuration.ini')
  })

  test("adds to a user's class in a combination", async () => {
    inProject({ own: '[rest]\nbase_url = http://own.test/', kafka: `[kafka]\nurl = ${KAFKA}` })
    class Own extends RestTests {
      stepsType = class extends RestSteps {
        own() {}
      }
      configuration = new RestConfiguration('configurations/own_configuration.ini')
    }
    const { steps, configuration } = await contextOf(combine(Own, KafkaTests))
    expect([steps.own, steps.aTopicHandler]).toEqual([expect.any(Function), expect.any(Function)])
    expect(configuration).toMatchObject({ baseUrl: 'http://own.test/', topic: 'orders' })
  })

  test("leaves a user's step of the same name in place", async () => {
    class Mine extends GenericSteps {
      authenticatingWith() {
        return 'mine'
      }
    }
    class Own extends RestTests {
      stepsType = Mine
      configuration = new RestConfiguration()
    }
    expect((await contextOf(combine(Own, HttpMockTests))).steps.constructor).toBe(Mine)
    for (const type of [combine(RestSteps, Mine), combine(Mine, RestSteps)])
      expect(new type().authenticatingWith()).toBe('mine')
  })

  test('is not one that has steps, and makes its configuration in the set-up', async () => {
    class Own extends RestConfiguration {}
    class Lazy extends RestTests {
      stepsType = RestSteps
      async setup() {
        this.configuration ??= new Own()
      }
    }
    expect((await contextOf(Lazy)).configuration).toBeInstanceOf(Own)
  })

  test('is not one whose field is misspelt', async () => {
    class Slip extends RestTests {
      config = new RestConfiguration()
    }
    await expect(contextOf(Slip)).rejects.toThrow('Slip must declare')
  })
})

describe('settings', () => {
  const withRest = (rest, type = RestTests) => contextOf(type, { settings: { rest } })

  test('lie over the file and under the overrides, and are text', async () => {
    inProject({ rest: '[rest]\nbase_url = http://file.test/\ntimeout_ms = 1\nmax_redirects = 1\ncookies = no' })
    vi.stubEnv('THENWISE_CONFIG', 'rest:max_redirects=3')
    const { configuration } = await withRest({
      base_url: Promise.resolve(new URL('http://given.test/')),
      max_redirects: 2,
      cookies: undefined,
      headers: { 'X-Note': '${env:HOME}' },
    })
    expect(configuration.restSessionOptions).toMatchObject({
      ...{ baseUrl: 'http://given.test/', timeoutMs: 1, maxRedirects: 3, cookies: false },
      headers: { 'x-note': '${env:HOME}' },
    })
  })

  test("reach a class's own configuration, also while it is made or if it is shared, and no other test", async () => {
    const common = new RestConfiguration()
    class Early extends RestTests {
      configuration = new RestConfiguration()
      url = this.configuration.baseUrl
    }
    class Sharing extends RestTests {
      configuration = common
    }
    expect((await withRest({ base_url: 'http://a.test/' }, Early)).tests.url).toBe('http://a.test/')
    expect((await withRest({ base_url: 'http://b.test/' }, Sharing)).configuration.baseUrl).toBe('http://b.test/')
    for (const type of [Sharing, RestTests]) {
      const { configuration } = await contextOf(type)
      expect(() => configuration.baseUrl).toThrow('has no configuration file')
    }
  })

  test('reach a configuration that a getter or the set-up makes', async () => {
    class Getter extends RestTests {
      get configuration() {
        return new RestConfiguration()
      }
    }
    class Late extends RestTests {
      async setup() {
        this.configuration = new RestConfiguration()
      }
    }
    for (const type of [Getter, Late])
      expect((await withRest({ base_url: 'http://a.test/' }, type)).configuration.baseUrl).toBe('http://a.test/')
  })

  test.for([
    [{ setting: {} }, 'Did you mean "settings"?'],
    [{ settings: { base_url: 'a' } }, 'settings.base_url is no section'],
    [{ settings: { rest: { base_url: () => 'a' } } }, 'write serve(app)'],
    [{ settings: { rest: { headers: { a: 'b\nc: d' } } } }, 'has a line break'],
  ])('%j is refused where it is written', ([options, message]) => {
    expect(() => fileWith(RestTests, options)).toThrow(message)
  })

  test.for([
    [() => ({ baseUrl: 'http://a.test' }), /^settings.rest.baseUrl: .* Did you mean "base_url"/],
    [() => ({ base_url: Promise.reject(new Error('no port')) }), 'settings.rest.base_url was rejected: no port'],
    [() => ({ base_url: 'http://a.test', openapi_file: 'a' }), 'Did you mean "openapi"'],
    [() => ({ base_url: Promise.resolve() }), 'a promise that gave undefined'],
    [() => ({ base_url: new Promise(() => {}) }), 'settings.rest.base_url is a promise that was still pending'],
  ])('a bad one fails the test and is named: %#', async ([rest, message]) => {
    const file = fileWith(RestTests, { settings: { rest: rest() } }, 500)
    await expect(file.test(({ tests }) => tests.restSession)).rejects.toThrow(message)
  })

  test('a secret among them is masked', async () => {
    const file = fileWith(AbstractTestsBase, { settings: { shop: { password: 'given-in-code' } } })
    expect((await failureOf(file.test(({ steps }) => steps.failing('given-in-code')))).message).toMatch(/^\*\*\*/)
  })
})

describe('beforeAll', () => {
  function noting() {
    const events = []
    class Noting extends AbstractTestsBase {
      stepsType = GenericSteps
      configuration = new BaseConfiguration()
      async setup() {
        events.push('setup')
        this.scenario.onTeardown(() => events.push('teardown'))
      }
    }
    return { events, file: fileWith(Noting, undefined, 500) }
  }

  test('closes its set-up at once, and what it opened at the end, with steps', async () => {
    const { events, file } = noting()
    const end = await file.beforeAll(({ steps, tests }) => {
      tests.scenario.onTeardown(() => steps.step('removing', () => void events.push('removed')))
      return () => events.push('returned')
    })
    expect(events).toEqual(['setup', 'teardown'])
    await end()
    expect(events.slice(2)).toEqual(['returned', 'removed'])
  })

  test.for([
    [(steps) => steps.failing('no login'), /no login.*Scenario so far/s],
    [(steps) => void steps.nothing, 'never awaited'],
    [(steps) => steps.waiting(60_000), 'The hook timed out after 500 ms'],
  ])('that fails undoes everything at once: %#', async ([body, message]) => {
    const { events, file } = noting()
    const hook = ({ steps, tests }) => (tests.scenario.onTeardown(() => events.push('removed')), body(steps))
    await expect(file.beforeAll(hook)).rejects.toThrow(message)
    expect(events.toSorted()).toEqual(['removed', 'setup', 'teardown'])
  })

  test('leaves its doubts in the reports of the tests', async () => {
    leniently()
    const { file } = noting()
    await file.beforeAll(doubting)
    expect((await file.test(() => {})).doubts).toMatchObject([{ kind: 'returned-false' }])
  })
})
