import { ScenarioRun } from '@thenwise/engine/scenario'
import { join } from 'node:path'
import { AbstractTestsBase, BaseConfiguration, combine, GenericSteps } from 'thenwise'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

class DoorSteps extends GenericSteps {
  #opened = 0
  get opened() {
    return this.#opened
  }
  opening() {
    return this.step('opening', () => this.#opened++)
  }
  checking() {}
}

class LampSteps extends GenericSteps {
  #lit = false
  get lit() {
    return this.#lit
  }
  lighting() {
    return this.step('lighting', () => (this.#lit = true))
  }
  checking() {}
}

class BrightLampSteps extends LampSteps {
  lighting() {
    return super.lighting().tracing('bright')
  }
}

test('one chain has the steps and private fields of every class', async () => {
  const steps = new (combine(DoorSteps, BrightLampSteps))()
  await steps.when.opening().and.lighting().then.opening()
  expect([steps.opened, steps.lit]).toEqual([2, true])
})

test('a member that two classes define is refused until it is overridden', () => {
  const Both = combine(DoorSteps, LampSteps)
  expect(() => new Both().checking()).toThrow('DoorSteps and LampSteps both define "checking"')
  class Settled extends Both {
    checking() {
      return 'mine'
    }
  }
  expect(new Settled().checking()).toBe('mine')
  expect(() => combine(DoorSteps, BaseConfiguration)).toThrow('different kinds')
})

test('configurations read one file', () => {
  const reading = (key) =>
    class extends BaseConfiguration {
      get [key]() {
        return this.parser.get('s', key)
      }
    }
  const both = new (combine(reading('a'), reading('b')))(join(folderWith({ 'c.ini': '[s]\na=1\nb=2' }), 'c.ini'))
  expect([both.a, both.b]).toEqual(['1', '2'])
})

test('every set-up and teardown runs, also past a failure, before the resources close', async () => {
  const events = []
  const technology = (name) =>
    class extends AbstractTestsBase {
      async setup() {
        await super.setup()
        events.push(`set up ${name}`)
        this.scenario.onTeardown(() => events.push(`close ${name}`))
      }
      async teardown() {
        events.push(`tear down ${name}`)
        await super.teardown()
        if (name === 'c') throw new Error('c broke')
      }
    }
  const run = new ScenarioRun(combine(technology('a'), combine(technology('b'), technology('c'))), {
    name: '',
    suite: [],
    file: '',
    timeoutMs: 0,
  })
  await run.setUp()
  const { errors } = await run.finish('passed')
  expect(events.join(', ')).toBe(
    'set up a, set up b, set up c, tear down c, tear down b, tear down a, close c, close b, close a',
  )
  expect(errors.map((error) => error.message)).toEqual(['c broke'])
})
