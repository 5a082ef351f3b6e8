import { ScenarioRun } from '@thenwise/engine/scenario'
import { BaseConfiguration, GenericSteps } from 'thenwise'
import { HttpMocker, HttpMockTests } from 'thenwise/http-mock'
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { causeOf, fits, SHOP, started, textOf } from './mockers.ts'

const original = fetch

test('A1: options', () => {
  expect(() => new HttpMocker({ real_http: true })).toThrow('Did you mean "realHttp"?')
  onTestFinished(() => void (HttpMocker.caseSensitive = false))
  HttpMocker.caseSensitive = true
  expect(new HttpMocker().caseSensitive).toBe(true)
})

test('A2: start and stop', () => {
  const mock = started()
  expect(() => mock.start()).toThrow('already been started')
  mock.stop()
  mock.stop()
  expect(fetch).toBe(original)
})

test('A3: a scope stops after an error', async () => {
  await expect(new HttpMocker().run(() => fetch(SHOP))).rejects.toThrow('fetch failed')
  expect(fetch).toBe(original)
})

test('A4: each call of a wrapped function has a fresh mocker', async () => {
  const wrapped = new HttpMocker({ kw: 'mock', jsonEncoder: (value) => `<${value}>` }).wrap(async (json, { mock }) => {
    mock.get('/', { json })
    return [await textOf(SHOP), mock.callCount]
  })
  expect(await Promise.all([wrapped(1), wrapped(2)])).toEqual([
    ['<1>', 1],
    ['<2>', 1],
  ])
})

test('A5: a wrapped class', async () => {
  onTestFinished(() => void (HttpMocker.TEST_PREFIX = 'test'))
  HttpMocker.TEST_PREFIX = 'foo'
  class Base {
    fooOne(mock) {
      return [this, mock]
    }
  }
  class Thing extends Base {
    testTwo(mock) {
      return mock
    }
  }
  const thing = new (new HttpMocker().wrapClass(Thing))()
  expect(await thing.fooOne()).toEqual([thing, expect.any(HttpMocker)])
  expect([thing.testTwo(), new Base().fooOne()[1]]).toEqual([undefined, undefined])
})

class Tests extends HttpMockTests {
  stepsType = GenericSteps
  configuration = new (class extends BaseConfiguration {})()
}

test('A6: scenarios have a mocker each, and a swallowed miss fails only its own', async () => {
  const runs = ['a', 'b'].map((name) => new ScenarioRun(Tests, { name, suite: [], file: '', timeoutMs: 0 }))
  for (const run of runs) await run.setUp()
  runs[0].tests.httpMock.get('/')
  await runs[0].runBody(async () => expect(await fits(SHOP)).toBe(true), new Error())
  await runs[1].runBody(async () => expect(await fits(SHOP)).toBe(false), new Error())
  expect(runs[0].scenario.journal.traffic.map(({ length }) => length)).toEqual([1, 1])
  expect((await runs[0].finish('passed')).errors).toEqual([])
  expect((await runs[1].finish('passed')).errors[0].message).toContain('No mock address')
  expect(fetch).toBe(original)
})

test('a request of no test is refused while several run', async () => {
  let release
  const held = new Promise((resolve) => (release = resolve))
  const runs = [1, 2].map(() => new HttpMocker().run(() => held))
  expect((await causeOf(SHOP)).message).toContain('belongs to none of the running tests')
  release()
  await Promise.all(runs)
})

describe('with a mocker from a hook', () => {
  let outer
  beforeEach(async () => {
    await Promise.resolve()
    outer = new HttpMocker().start()
    outer.get('/', { text: 'outer' })
  })
  afterEach(() => outer.stop())

  test('P1 to P5: nesting', async () => {
    const middle = started({ realHttp: true })
    const inner = started()
    expect(await fits(SHOP)).toBe(false)
    const route = inner.get('/', { realHttp: true })
    expect(await textOf(SHOP)).toBe('outer')
    expect([inner, route, middle, outer].map(({ callCount }) => callCount)).toEqual([2, 0, 1, 1])
    inner.stop()
    middle.stop()
    expect([await textOf(SHOP), middle.callCount]).toEqual(['outer', 1])
  })
})

describe('plain concurrent tests', () => {
  let waiting = 2
  let release
  const together = new Promise((resolve) => (release = resolve))
  test.concurrent.for(['a', 'b'])('%s sees its own mocker', async (text, { expect }) => {
    using mock = new HttpMocker().start()
    mock.get('/', { text })
    if (--waiting === 0) release()
    await together
    expect([await textOf(SHOP), mock.callCount]).toEqual([text, 1])
  })
})
