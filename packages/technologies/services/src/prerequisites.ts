import { codeOf, messageOf, notInstalled, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { findProgram } from '@thenwise/base/system'
import { spawnSync } from 'node:child_process'
import { existsSync, realpathSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join, resolve } from 'node:path'

/** The servers that can be started. */
export type ServiceName = 'rabbitmq' | 'kafka' | 'redis'

export const KAFKA_VERSION = '4.1.2'
const OLDEST_JAVA = 17

const CHECKS: Readonly<Record<ServiceName, () => unknown>> = {
  rabbitmq: () => [rabbitMqServer(), epmd()],
  kafka: () => [java(), existsSync(kafkaLibraries()) || maven()],
  redis: redisServer,
}

/** What must be installed before this server can start, or `undefined` if nothing. Starts no server. */
export function missingPrerequisite(service: ServiceName): string | undefined {
  if (!Object.hasOwn(CHECKS, service)) {
    throw new ThenwiseError(`There is no service ${show(service)}.${suggestion(String(service), Object.keys(CHECKS))}`)
  }
  try {
    CHECKS[service]()
    return undefined
  } catch (error) {
    if (codeOf(error) === 'THENWISE_NOT_INSTALLED') return messageOf(error)
    throw error
  }
}

function missing(need: string, apt: string, brew: string): never {
  throw notInstalled(`${need}. Install it: "apt install ${apt}" or "brew install ${brew}".`)
}

export function rabbitMqServer(): string {
  const found =
    findProgram('rabbitmq-server') ?? missing('A private RabbitMQ needs rabbitmq-server', 'rabbitmq-server', 'rabbitmq')
  // Linux packages put a wrapper on the PATH, which switches to the system's user and folders.
  const folder = dirname(realpathSync(found))
  return findProgram('rabbitmq-server', [join(folder, '..', 'lib', 'rabbitmq', 'bin'), folder]) ?? found
}

export function epmd(): string {
  return findProgram('epmd') ?? missing("A private RabbitMQ needs Erlang's epmd", 'erlang-base', 'erlang')
}

export function redisServer(): string {
  return findProgram('redis-server') ?? missing('A private Redis needs redis-server', 'redis-server', 'redis')
}

export function maven(): string {
  return findProgram('mvn') ?? missing('A private Kafka needs Maven (mvn) for its first download', 'maven', 'maven')
}

export function java(): string {
  const found = findProgram('java', process.env.JAVA_HOME ? [join(process.env.JAVA_HOME, 'bin')] : [])
  const printed = found && spawnSync(found, ['-version'], { encoding: 'utf8', timeout: 30_000 }).stderr
  const version = /version "(?:1\.)?(\d+)/.exec(printed ?? '')?.[1]
  if (found && Number(version) >= OLDEST_JAVA) return found
  const instead = found ? `, but ${found} ${version ? `is Java ${version}` : 'does not run'}` : ''
  return missing(`A private Kafka needs Java ${OLDEST_JAVA} or later${instead}`, 'default-jre-headless', 'openjdk')
}

/** The folder of Kafka's jars. It exists only once it is complete. */
export function kafkaLibraries(): string {
  const usual = process.platform === 'darwin' ? join(homedir(), 'Library', 'Caches') : join(homedir(), '.cache')
  return resolve(process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || usual, 'thenwise', `kafka-${KAFKA_VERSION}`)
}
