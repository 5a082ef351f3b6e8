import { loadDriver, messageOf, registerSecret, sleep, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import type * as Ioredis from 'ioredis'
import { HOST_AND_PORT, type RedisSettings } from './settings.ts'

export const RETRY_PAUSE_MS = 200

/** A subscribed connection takes no other commands, so there are two. */
export interface RedisLink {
  readonly commands: Ioredis.Redis
  readonly subscriber: Ioredis.Redis
  /** Resolves with the reason when either connection ends. Neither reconnects. */
  readonly lost: Promise<ThenwiseError>
  close(): void
}

/** Connects, trying again `ConnectRetry` times unless Redis itself said no. Only other errors are transient. */
export async function openRedis(settings: RedisSettings, signal?: AbortSignal): Promise<RedisLink> {
  registerSecret(settings.Password)
  for (let retries = settings.ConnectRetry; ; retries--) {
    try {
      return await openOnce(settings, signal)
    } catch (error) {
      if (retries === 0 || !(error instanceof ThenwiseError && error.transient)) throw error
      await sleep(RETRY_PAUSE_MS, signal)
    }
  }
}

async function openOnce(settings: RedisSettings, signal: AbortSignal | undefined): Promise<RedisLink> {
  // The first releases of ioredis 5 have no export named Redis.
  const { default: Redis } = loadDriver<typeof Ioredis>('ioredis', "The mocker's controller")
  const clients = [new Redis(optionsOf(settings)), new Redis(optionsOf(settings))] as const
  let firstError: unknown
  const lost = new Promise<ThenwiseError>((resolve) => {
    for (const client of clients) {
      client.on('error', (error) => (firstError ??= error))
      client.once('end', () =>
        resolve(new ThenwiseError(`The connection to Redis at ${settings.Host} was lost.`, { cause: firstError })),
      )
    }
  })
  const close = (): void => clients.forEach((client) => client.status !== 'end' && client.disconnect())
  try {
    // The driver's own SELECT carries on in database 0 when it fails.
    const ready = Promise.all(clients.map((client) => client.connect())).then(() =>
      settings.RedisDataBase === 0 ? 'OK' : clients[0].select(settings.RedisDataBase),
    )
    if ((await within(ready, settings.AsyncTimeoutMs, signal)) === TIMED_OUT) throw new Error('it does not answer')
    return { commands: clients[0], subscriber: clients[1], lost, close }
  } catch (error) {
    close()
    signal?.throwIfAborted()
    const cause = firstError ?? error
    const refused = (cause as Error).name === 'ReplyError'
    const fix = refused ? 'Check Username, Password and RedisDataBase.' : 'Check Host, and that Redis runs.'
    // The driver's error holds the arguments of AUTH.
    Reflect.deleteProperty(cause as object, 'command')
    const problem = messageOf(cause).replace(/\.$/, '')
    throw new ThenwiseError(`Cannot use Redis at ${settings.Host}: ${problem}. ${fix}`, { cause, transient: !refused })
  }
}

function optionsOf(settings: RedisSettings): Ioredis.RedisOptions & { replyMapping?: never } {
  const [, bracketed, plain, port = 6379] = HOST_AND_PORT.exec(settings.Host) ?? []
  return {
    host: bracketed ?? plain,
    port: Number(port),
    username: settings.Username,
    password: settings.Password,
    connectionName: settings.ClientName,
    tls: settings.Ssl ? { servername: settings.SslHost } : undefined,
    keepAlive: Math.max(0, settings.KeepAliveSeconds) * 1000,
    connectTimeout: settings.AsyncTimeoutMs,
    commandTimeout: settings.AsyncTimeoutMs,
    disconnectTimeout: 100,
    protocol: 2,
    lazyConnect: true,
    enableOfflineQueue: false,
    retryStrategy: () => null,
  }
}
