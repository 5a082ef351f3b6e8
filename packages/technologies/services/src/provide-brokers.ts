import { BaseConfiguration, OVERRIDES_VARIABLE } from '@thenwise/base/config'
import { checkOptionNames, Cleanups, show, ThenwiseError } from '@thenwise/base/support'
import { startKafka } from './kafka.ts'
import { missingPrerequisite } from './prerequisites.ts'
import { startRabbitMq } from './rabbitmq.ts'
import type { Service } from './service.ts'

/** How one broker is provided. */
export interface BrokerRequest {
  /** Your own configuration, if the broker's address is not in the standard file. */
  readonly configuration?: BaseConfiguration
}

/** How Kafka is provided. */
export interface KafkaRequest extends BrokerRequest {
  /** The topic in a private broker's URL. `thenwise` by default. */
  readonly topic?: string
  /** The group in a private broker's URL. `thenwise` by default. */
  readonly groupId?: string
}

/** The brokers that a run needs. */
export interface ProvideBrokersOptions {
  /** Provides `[rabbitmq] connection_uri`. */
  readonly rabbitmq?: boolean | BrokerRequest
  /** Provides `[kafka] url`. */
  readonly kafka?: boolean | KafkaRequest
  /** Is told what to install, and the run carries on without that broker. By default that is an error. */
  readonly onMissing?: (broker: 'rabbitmq' | 'kafka', reason: string) => void
}

// The classes of `thenwise/rabbitmq` and `thenwise/kafka` read the same files, but stand in this layer.
class RabbitMqConfiguration extends BaseConfiguration {
  static override readonly stem = 'rabbitmq_configuration'
}
class KafkaConfiguration extends BaseConfiguration {
  static override readonly stem = 'kafka_configuration'
}

const BROKERS = {
  rabbitmq: { key: 'connection_uri', standard: RabbitMqConfiguration, start: startRabbitMq, options: [] },
  kafka: { key: 'url', standard: KafkaConfiguration, start: startKafka, options: ['topic', 'groupId'] },
}
type BrokerName = keyof typeof BROKERS

/**
 * For a runner's global set-up. Uses each broker that the configuration names, else starts a private one and gives
 * its address to the workers through `THENWISE_CONFIG`. Returns the teardown.
 */
export async function provideBrokers(options: ProvideBrokersOptions): Promise<() => Promise<void>> {
  const needed = neededBrokers(options ?? {})
  const started = await Promise.allSettled(needed.map(([name]): Promise<Service> => BROKERS[name].start()))
  const cleanups = new Cleanups()
  for (const result of started) if (result.status === 'fulfilled') cleanups.add(result.value.stop, 'a private broker')
  const overrides: string[] = []
  for (const [index, [name, request]] of needed.entries()) {
    const result = started[index]!
    if (result.status === 'rejected') {
      await cleanups.run()
      throw result.reason
    }
    overrides.push(`${name}:${BROKERS[name].key}=${result.value.url}${name === 'kafka' ? kafkaPath(request) : ''}`)
  }
  if (overrides.length > 0) {
    changeOverrides((lines) => [...lines, ...overrides])
    cleanups.add(() => changeOverrides((lines) => lines.filter((line) => !overrides.includes(line))))
  }
  return () => cleanups.run()
}

function neededBrokers(options: ProvideBrokersOptions): [BrokerName, KafkaRequest][] {
  checkOptionNames('provideBrokers', options, ['rabbitmq', 'kafka', 'onMissing'])
  if (options.rabbitmq === undefined && options.kafka === undefined) {
    throw new ThenwiseError('provideBrokers needs the brokers to provide, as in { rabbitmq: true, kafka: true }.')
  }
  return (['rabbitmq', 'kafka'] as const).flatMap((name): [BrokerName, KafkaRequest][] => {
    const request = options[name] === true ? {} : options[name]
    if (!request) return []
    if (typeof request !== 'object')
      throw new ThenwiseError(`${name} must be true or an object, but is ${show(request)}.`)
    const { key, standard, options: own } = BROKERS[name]
    checkOptionNames(`provideBrokers' ${name}`, request, ['configuration', ...own])
    const settings = (request.configuration ?? new standard()).optional
    settings.refuseMisspelt(name, [key])
    if (settings.get(name, key, '') !== '') return []
    const missing = missingPrerequisite(name)
    if (missing === undefined) return [[name, request]]
    const reason = `${missing} Or name a running broker in [${name}] ${key}.`
    if (!options.onMissing) throw new ThenwiseError(reason)
    options.onMissing(name, reason)
    return []
  })
}

function kafkaPath({ topic = 'thenwise', groupId = 'thenwise' }: KafkaRequest): string {
  return `/${encodeURIComponent(topic)}?group_id=${encodeURIComponent(groupId)}`
}

function changeOverrides(change: (lines: string[]) => string[]): void {
  const lines = change(process.env[OVERRIDES_VARIABLE]?.split('\n') ?? [])
  if (lines.length > 0) process.env[OVERRIDES_VARIABLE] = lines.join('\n')
  else delete process.env[OVERRIDES_VARIABLE]
}
