import { isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { pbkdf2Sync, randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { fetchKafka } from './kafka-download.ts'
import { type Cluster, nodeProperties, type Protocol, SCRAM_MECHANISMS } from './kafka-settings.ts'
import { java } from './prerequisites.ts'
import {
  checkServiceOptions,
  checkTls,
  checkUsers,
  controls,
  environmentWithout,
  freePorts,
  HOST,
  startInSandbox,
  type Service,
  type ServiceOptions,
  type ServiceTls,
} from './service.ts'
import type { Program } from './watchdog.ts'

/** Options of `startKafka`. */
export interface KafkaServiceOptions extends ServiceOptions {
  /** How many brokers, 1 to 9. More than one get a controller of their own, so that any of them may be killed. */
  readonly brokers?: number
  /** Adds a SASL listener. Passwords by name, each good for PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512. */
  readonly users?: Readonly<Record<string, string>>
  /** Adds a TLS listener, and with `users` one for SASL over TLS. */
  readonly tls?: ServiceTls
  /** The port that a single broker tells its plain clients to use: that of your proxy in front of `port`. */
  readonly advertisedPort?: number
  /** Kafka settings that win over ours, such as `{ 'auto.create.topics.enable': false }`. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>
}

/** A private Kafka. Its `url` is `kafka://host:port`, and lists every broker. */
export interface KafkaService extends Service {
  /** Each broker's plain `host:port`, in the order of their ids, which start at 1. */
  readonly servers: string[]
  /** The SASL listeners. Empty without `users`. */
  readonly saslServers: string[]
  /** The TLS listeners. Empty without `tls`. */
  readonly tlsServers: string[]
  /** The listeners for SASL over TLS. Empty without both options. */
  readonly saslTlsServers: string[]
  /** Kills the broker with this id, or all of them, as a crash would. */
  kill(brokerId?: number): Promise<void>
  /** Kills the broker with this id, or all of them, and starts again on the same ports and data. */
  restart(brokerId?: number): Promise<void>
}

const JVM_OPTIONS = [
  '-Xms64m',
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  // These two keep Java from leaving files in the system's temporary folder.
  '-XX:-UsePerfData',
  '-Djava.io.tmpdir=.',
  '-Djava.net.preferIPv4Stack=true',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
]
const SCRAM_ITERATIONS = 4096

/** Starts a private Apache Kafka. The first call on a machine fetches it from Maven Central. */
export async function startKafka(options: KafkaServiceOptions = {}): Promise<KafkaService> {
  const timeoutMs = checkServiceOptions('startKafka', options, [
    'brokers',
    'users',
    'tls',
    'advertisedPort',
    'properties',
  ])
  const users = checkUsers(options.users)
  checkKafkaOptions(options)
  const command = java()
  const classPath = join(await fetchKafka(), '*')
  const env = environmentWithout(/^(?:JAVA_TOOL_OPTIONS|_JAVA_OPTIONS|JDK_JAVA_OPTIONS)$/)
  const jvm = (name: string, ...args: string[]): Program => ({
    name,
    command,
    args: [...JVM_OPTIONS, '-cp', classPath, ...args],
    env,
  })

  return startInSandbox('kafka', async (sandbox) => {
    const cluster = await planCluster(options, users)
    const formatting = ['format', `--cluster-id=${randomBytes(16).toString('base64url')}`, ...scramArguments(users)]
    const nodes = new Map<number, Program>()
    await Promise.all(
      [...new Set([cluster.controllerId, ...cluster.brokers.map(({ id }) => id)])].map(async (id) => {
        const file = sandbox.write(`node-${id}.properties`, nodeProperties(cluster, id))
        const node = { ...jvm(`Kafka node ${id}`, 'kafka.Kafka', file), readyText: 'Kafka Server started' }
        nodes.set(id, node)
        const format = jvm(`Formatting Kafka node ${id}`, 'kafka.tools.StorageTool', ...formatting, '--config', file)
        await sandbox.run(format, timeoutMs)
        await sandbox.run(node, timeoutMs)
      }),
    )

    const listening = (protocol: Protocol): string[] =>
      cluster.brokers.flatMap(({ ports }) => (ports.has(protocol) ? [`${HOST}:${ports.get(protocol)}`] : []))
    const onBrokers = async (brokerId: number | undefined, act: (node: Program) => Promise<unknown>): Promise<void> => {
      if (brokerId !== undefined) checkWhole('The broker id', brokerId, cluster.brokers.length)
      const chosen = cluster.brokers.filter(({ id }) => id === (brokerId ?? id))
      await Promise.all(chosen.map(({ id }) => act(nodes.get(id)!)))
    }
    return {
      url: `kafka://${listening('PLAINTEXT').join()}`,
      port: cluster.brokers[0]!.ports.get('PLAINTEXT')!,
      servers: listening('PLAINTEXT'),
      saslServers: listening('SASL_PLAINTEXT'),
      tlsServers: listening('SSL'),
      saslTlsServers: listening('SASL_SSL'),
      stop: () => sandbox.close(),
      kill: (brokerId) => onBrokers(brokerId, (node) => controls(sandbox, node, timeoutMs).kill()),
      restart: (brokerId) => onBrokers(brokerId, (node) => controls(sandbox, node, timeoutMs).restart()),
    }
  })
}

function checkKafkaOptions({
  brokers = 1,
  advertisedPort,
  tls,
  users = {},
  properties = {},
}: KafkaServiceOptions): void {
  checkTls(tls)
  checkWhole('brokers', brokers, 9)
  if (advertisedPort !== undefined) checkWhole('advertisedPort', advertisedPort, 65_535)
  if (advertisedPort !== undefined && brokers > 1) throw new ThenwiseError('advertisedPort needs a single broker.')
  if (!isPlainObject(properties)) throw new ThenwiseError('properties must map Kafka settings to their values.')
  const odd = Object.keys(users).find((name) => !/^[\w.@-]+$/.test(name))
  if (odd !== undefined) {
    throw new ThenwiseError(`The Kafka user name ${show(odd)} may hold only ASCII letters, digits and _ . @ -`)
  }
}

function checkWhole(name: string, value: number, highest: number): void {
  if (Number.isInteger(value) && value >= 1 && value <= highest) return
  throw new ThenwiseError(`${name} must be a whole number from 1 to ${highest}, but is ${show(value)}.`)
}

async function planCluster(options: KafkaServiceOptions, users: Cluster['users']): Promise<Cluster> {
  const { brokers = 1, tls, advertisedPort, properties = {} } = options
  const protocols: Protocol[] = tls ? ['PLAINTEXT', 'SSL'] : ['PLAINTEXT']
  if (users.length > 0) protocols.push(...protocols.map((protocol) => `SASL_${protocol}` as Protocol))
  const nextPort = await freePorts(brokers * (protocols.length + 1) + 1)
  return {
    brokers: Array.from({ length: brokers }, (_, index) => ({
      id: index + 1,
      ports: new Map(protocols.map((protocol) => [protocol, nextPort()])),
      internalPort: nextPort(),
      advertisedPort,
    })),
    controllerId: brokers === 1 ? 1 : 100,
    controllerPort: nextPort(),
    users,
    tls,
    properties,
  }
}

// Salted here, because Kafka's syntax cannot hold a password with a comma, and others can read a command line.
function scramArguments(users: Cluster['users']): string[] {
  return users.flatMap(([name, password]) =>
    SCRAM_MECHANISMS.map((mechanism) => {
      const [salt, bits] = [randomBytes(18), Number(mechanism.slice(-3))]
      const salted = pbkdf2Sync(password, salt, SCRAM_ITERATIONS, bits / 8, `sha${bits}`).toString('base64')
      const fields = `name=${name},iterations=${SCRAM_ITERATIONS},salt="${salt.toString('base64')}",saltedpassword="${salted}"`
      return `--add-scram=${mechanism}=[${fields}]`
    }),
  )
}
