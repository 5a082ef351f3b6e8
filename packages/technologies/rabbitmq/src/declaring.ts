import type { Cleanups } from '@thenwise/base/support'
import { exists, named, RabbitMqAdmin } from './admin.ts'
import type { Connect } from './connection.ts'
import { isForbidden, PRECONDITION_FAILED, replyCodeOf } from './reply-codes.ts'
import { bindingKeys, type RouteOptions } from './route.ts'

/** Creates what a route lacks, and takes the rest as it is. Gives why the queue may not be bound, if it may not. */
export async function declareRoute(
  connect: Connect,
  route: RouteOptions,
  cleanups: Pick<Cleanups, 'add'>,
): Promise<string | undefined> {
  const { queue, exchange, exchangeType = 'topic' } = route
  const admin = new RabbitMqAdmin(connect, cleanups)
  const connection = await connect()
  const hadExchange =
    !exchange || (await exists(connection, named('exchange', exchange), (own) => own.checkExchange(exchange)))
  if (!hadExchange) await admin.declareExchange(exchange, exchangeType).catch(unlessOvertaken)
  if (queue === undefined) return undefined
  const hadQueue = await exists(connection, named('queue', queue), (own) => own.checkQueue(queue))
  if (!hadQueue) await admin.declareQueue(queue).catch(unlessOvertaken)
  if (!exchange) return undefined
  try {
    for (const key of bindingKeys(route)) await admin.bind(queue, exchange, key)
    return undefined
  } catch (error) {
    if (!hadExchange || !hadQueue || !isForbidden(error)) throw error
    return `this user may not bind queue "${queue}" to exchange "${exchange}", and nothing has shown that they are bound.`
  }
}

/** Somebody else has declared it meanwhile, in their own way. */
function unlessOvertaken(error: unknown): void {
  if (replyCodeOf(error) !== PRECONDITION_FAILED || !String(error).includes('inequivalent arg')) throw error
}
