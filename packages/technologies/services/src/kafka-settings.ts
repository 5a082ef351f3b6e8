import { HOST, type ServiceTls } from './service.ts'

export type Protocol = 'PLAINTEXT' | 'SASL_PLAINTEXT' | 'SSL' | 'SASL_SSL'

interface Broker {
  readonly id: number
  readonly ports: ReadonlyMap<Protocol, number>
  /** Brokers talk to each other here, so that a proxy in front sees only clients. */
  readonly internalPort: number
  readonly advertisedPort: number | undefined
}

export interface Cluster {
  readonly brokers: readonly Broker[]
  readonly controllerId: number
  readonly controllerPort: number
  readonly users: readonly (readonly [string, string])[]
  readonly tls: ServiceTls | undefined
  readonly properties: Readonly<Record<string, string | number | boolean>>
}

export const SCRAM_MECHANISMS: readonly string[] = ['SCRAM-SHA-256', 'SCRAM-SHA-512']

/** The `server.properties` of one node: a broker, the controller, or both. */
export function nodeProperties(cluster: Cluster, id: number): string {
  const broker = cluster.brokers.find((candidate) => candidate.id === id)
  const controls = id === cluster.controllerId
  const served: [string, number][] = broker ? [...broker.ports, ['INTERNAL', broker.internalPort]] : []
  const advertised = served.map(([name, port]) => [name, (name === 'PLAINTEXT' && broker?.advertisedPort) || port])
  const addresses = (listeners: (string | number)[][]): string =>
    [...listeners, ...(controls ? [['CONTROLLER', cluster.controllerPort]] : [])]
      .map(([name, port]) => `${name}://${HOST}:${port}`)
      .join()
  const replicas = Math.min(cluster.brokers.length, 3)
  const settings = {
    'node.id': id,
    'process.roles': [...(broker ? ['broker'] : []), ...(controls ? ['controller'] : [])].join(),
    'log.dirs': `data-${id}`,
    'controller.quorum.voters': `${cluster.controllerId}@${HOST}:${cluster.controllerPort}`,
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'INTERNAL',
    listeners: addresses(served),
    'advertised.listeners': addresses(advertised),
    'listener.security.protocol.map':
      'CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL',
    'default.replication.factor': replicas,
    'offsets.topic.replication.factor': replicas,
    'transaction.state.log.replication.factor': replicas,
    'transaction.state.log.min.isr': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 1000,
    'broker.heartbeat.interval.ms': 500,
    'broker.session.timeout.ms': 6000,
    'log.cleaner.dedupe.buffer.size': 2 * 1024 ** 2,
    'log.index.size.max.bytes': 1024 ** 2,
    'log.segment.delete.delay.ms': 1000,
    'num.network.threads': 2,
    'num.io.threads': 4,
    ...(broker && security(cluster)),
    ...cluster.properties,
  }
  return Object.entries(settings)
    .map(([key, value]) => `${escapeProperty(key)}=${escapeProperty(String(value))}\n`)
    .join('')
}

function security({ users, tls }: Cluster): Record<string, string> {
  const settings: Record<string, string> = {}
  if (users.length > 0) {
    settings['sasl.enabled.mechanisms'] = ['PLAIN', ...SCRAM_MECHANISMS].join()
    const accounts = users.map(([name, password]) => `"user_${name}"=${JSON.stringify(password)}`).join(' ')
    for (const listener of ['listener.name.sasl_plaintext', 'listener.name.sasl_ssl']) {
      settings[`${listener}.plain.sasl.jaas.config`] =
        `org.apache.kafka.common.security.plain.PlainLoginModule required ${accounts};`
      for (const mechanism of SCRAM_MECHANISMS) {
        settings[`${listener}.${mechanism.toLowerCase()}.sasl.jaas.config`] =
          'org.apache.kafka.common.security.scram.ScramLoginModule required;'
      }
    }
  }
  return {
    ...settings,
    ...(tls && { 'ssl.keystore.type': 'PEM', 'ssl.keystore.key': tls.key, 'ssl.keystore.certificate.chain': tls.cert }),
    ...(tls?.ca && {
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.certificates': tls.ca,
      'ssl.client.auth': 'requested',
    }),
  }
}

// Java reads the file as Latin-1, and a line break or a backslash as syntax.
function escapeProperty(text: string): string {
  return text.replace(/[^ -~]|\\/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}
