import { closeShared, ScenarioRun } from '@thenwise/engine/scenario'
import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from 'thenwise/rabbitmq'
import { startFaultProxy, type FaultProxy } from 'thenwise/services'
import { afterAll, expect, onTestFinished } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

afterAll(closeShared)

export const unique = () => `thenwise-test-${randomUUID()}`

/** The URI with some of its parts replaced. */
export const changed = (uri: string, parts: Partial<URL>) => Object.assign(new URL(uri), parts).href

export function testsFor(uri: string, lines = '', files: Record<string, string> = {}) {
  const ini = join(folderWith({ ...files, 'a.ini': `[rabbitmq]\nconnection_uri = ${uri}\n${lines}` }), 'a.ini')
  return class Tests extends RabbitMqTests {
    stepsType = RabbitMqSteps<string, string>
    configuration = new RabbitMqConfiguration(ini)
  }
}

type Tests = ReturnType<typeof testsFor>
type Body = (
  steps: RabbitMqSteps<string, string>,
  tests: InstanceType<Tests>,
  run: ScenarioRun<InstanceType<Tests>>,
) => unknown

/** Runs a scenario and its teardown, as a host does. */
export async function scenario(broker: string | Tests, body: Body) {
  const run = new ScenarioRun(typeof broker === 'string' ? testsFor(broker) : broker, {
    name: 'rabbitmq',
    suite: [],
    file: '',
    timeoutMs: 0,
  })
  try {
    await run.runBody(() => body(run.context.steps, run.context.tests, run), new Error())
  } catch (error) {
    await run.finish('failed')
    throw error
  }
  expect((await run.finish('passed')).errors).toEqual([])
}

export const failure = (broker: string | Tests, body: Body) =>
  scenario(broker, body).then(
    () => expect.unreachable('The scenario passed.'),
    (error) => error,
  )

/** The innermost cause, which is the client's own error. */
export const rootCause = (error) => (error.cause ? rootCause(error.cause) : error)

/** A proxy that lasts for one test, and so for several scenarios. */
export async function faultProxy(target: number | string) {
  const proxy = await startFaultProxy(target)
  onTestFinished(() => proxy.stop())
  return proxy
}

/** Resets the connections, and takes new ones. */
export function blink(proxy: FaultProxy) {
  proxy.cut()
  proxy.restore()
}

export const bodies = (capture) => capture.items.map(({ body }) => body)
