import { readFileSync } from 'node:fs'
import { get, type IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import { findProgram } from '@thenwise/base/system'
import { missingPrerequisite } from '@thenwise/technologies/services'
import { describe, test } from 'vitest'
import { findInitdb } from './postgres.ts'
import { isQuick } from './quick.ts'
import { type BrokerName, DESK_VARIABLE, type Shared } from './shared-brokers.ts'

/** For a hook or test that may be the first to need a broker, and so waits for its download and start. */
export const BROKER_START_MS = 600_000

/** The run's RabbitMQ. Its TLS listener goes with the `ca` and `client` given here, not with `certificates()`. */
export const sharedRabbitMq = () => shared('rabbitmq')

/** The run's Kafka. `username` and `password` work with PLAIN and both SCRAM mechanisms. */
export const sharedKafka = () => shared('kafka')

async function shared<Name extends BrokerName>(name: Name): Promise<Shared<Name>> {
  const file = process.env.THENWISE_TEST_BROKERS
  const running = file && JSON.parse(readFileSync(file, 'utf8'))[name]
  if (running) return running
  const desk = process.env[DESK_VARIABLE]
  if (!desk) throw new Error('Shared brokers need test-support/global-setup.ts as a globalSetup.')
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get(desk + name, { agent: false }, resolve).on('error', reject)
  })
  const body = await text(response)
  if (response.statusCode !== 200) throw new Error(body)
  return JSON.parse(body)
}

// These can stall on a shared machine. Any other test that fails once has found a fault.
const RETRIED = ['rabbitmq', 'kafka', 'mosquitto', 'chromium', 'firefox-esr']

/**
 * A suite that needs services or programs. Without them it fails under CI=true, and elsewhere skips, saying why.
 * Under CI=true, a test on a broker or a browser gets one retry.
 */
export function describeWith(needs: string | readonly string[], name: string, suite: () => void | Promise<void>): void {
  if (isQuick) return void test.skip(name)
  const retry = Number(process.env.CI === 'true' && [needs].flat().some((need) => RETRIED.includes(need)))
  const reason = [needs]
    .flat()
    .flatMap((need) => missing(need) ?? [])
    .join(' ')
  if (reason === '') return void describe(name, { retry }, suite)
  test(name, ({ skip }) => {
    if (process.env.CI === 'true') throw new Error(reason)
    console.warn(`Skipped "${name}": ${reason}`)
    skip(reason)
  })
}

function missing(need: string): string | undefined {
  if (need === 'rabbitmq' || need === 'kafka' || need === 'redis') return missingPrerequisite(need)
  return (need === 'postgresql' ? findInitdb() : findProgram(need))
    ? undefined
    : `Install ${need}, as .ci/install-system-packages does.`
}
