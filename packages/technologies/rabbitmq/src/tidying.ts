import { formatDuration, messageOf, TIMED_OUT, within } from '@thenwise/base/support'
import { createLogger } from '@thenwise/engine/scenario'
import type { Connect, Connection } from './connection.ts'
import { isForbidden } from './reply-codes.ts'

const log = createLogger('rabbitmq')
// A test may end while its broker is silent.
const RECONNECT_MS = 2000
// The connection may turn out to have been lost already.
const ATTEMPTS = 2

/** When a broker last kept a clean-up waiting, the next ones need not wait for the same attempt to connect. */
const hanging = new WeakSet<Connect>()

/** Removes something of ours. If that is not permitted, or the broker is away, it stays with a warning. */
export async function tidyUp(
  connect: Connect,
  what: string,
  remove: (connection: Connection) => Promise<unknown>,
): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    let connection: Connection | undefined
    try {
      connection = await connectSoon(connect)
      return void (await remove(connection))
    } catch (error) {
      if (connection?.lost && attempt < ATTEMPTS) continue
      if (connection && !connection.lost && !isForbidden(error)) throw error
      return log.warn(`The ${what} was left on the broker. ${messageOf(error)}`)
    }
  }
}

async function connectSoon(connect: Connect): Promise<Connection> {
  const connecting = connect()
  const connection = await within(connecting, hanging.has(connect) ? 0 : RECONNECT_MS)
  if (connection !== TIMED_OUT) return connection
  const forget = (): boolean => hanging.delete(connect)
  hanging.add(connect)
  connecting.then(forget, forget)
  throw new Error(`It took no new connection within ${formatDuration(RECONNECT_MS)}.`)
}
