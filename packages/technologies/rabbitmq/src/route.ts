import { checkOptionNames, show, ThenwiseError } from '@thenwise/base/support'
import { checkShortText, named } from './admin.ts'

/** Where a handler publishes and what it consumes. With no options, both are a temporary queue. */
export interface RouteOptions {
  /** The queue to consume from. Without `exchange`, messages are also published to it. */
  readonly queue?: string | undefined
  /** The exchange to publish to. Without `queue`, it is tapped through a temporary queue. `''` is the default one. */
  readonly exchange?: string | undefined
  /** The key of published messages that name none, and the tap's binding unless `routingKeys` is given. */
  readonly routingKey?: string | undefined
  /** The keys or patterns that the tap, or a declared queue, is bound with. */
  readonly routingKeys?: readonly string[] | undefined
  /**
   * `true` always keeps the tap, and `false` never makes one. By default it is kept if `routingKeys` is given or the
   * handler consumes before it publishes: a tap takes every message, so it would hide one that nothing else takes.
   */
  readonly tap?: boolean | undefined
  /** Creates the queue and the exchange if they are missing, and removes those afterwards. Default: false. */
  readonly declare?: boolean | undefined
  /** The type of a declared exchange. Default: `topic`. */
  readonly exchangeType?: string | undefined
  /** Rides out a lost connection and a restart of the broker, for as long as the test may take. Default: false. */
  readonly reconnect?: boolean | undefined
}

// prettier-ignore
export const ROUTE_OPTION_NAMES: readonly string[] = [
  'queue', 'exchange', 'routingKey', 'routingKeys', 'tap', 'declare', 'exchangeType', 'reconnect',
]

export const DIRECT_REPLY_TO = 'amq.rabbitmq.reply-to'
const NAMED_EXCHANGE = 'an exchange other than the default one'

/** Whether it is what the broker puts in `replyTo` for a caller that uses direct reply-to. */
export function isDirectReplyName(queue: string): boolean {
  return queue.startsWith(`${DIRECT_REPLY_TO}.`)
}

/** What failures and reports call a handler. */
export function nameOf({ queue, exchange }: RouteOptions): string {
  if (queue !== undefined) return `queue "${queue}"`
  if (exchange === undefined) return 'a temporary queue'
  return exchange === '' ? 'the default exchange' : `exchange "${exchange}"`
}

/** Refuses options that would have no effect. */
export function checkRoute(options: RouteOptions): void {
  checkOptionNames('A queue handler', options, ROUTE_OPTION_NAMES)
  const { queue, exchange, routingKey, routingKeys, tap, declare, reconnect } = options
  if (queue !== undefined) named('queue', queue)
  if (exchange !== undefined && exchange !== '') named('exchange', exchange)
  if (routingKey !== undefined) checkShortText('routingKey', routingKey)
  if (routingKeys !== undefined && !(Array.isArray(routingKeys) && routingKeys.length > 0)) {
    throw new ThenwiseError(`routingKeys must be a list of one key or more, but is ${show(routingKeys)}.`)
  }
  for (const key of routingKeys ?? []) checkShortText('Each of routingKeys', key)
  for (const [name, value] of Object.entries({ tap, declare, reconnect })) {
    if (value === undefined || typeof value === 'boolean') continue
    throw new ThenwiseError(`${name} must be true or false, but is ${show(value)}.`)
  }
  const need = (name: keyof RouteOptions, isMet: boolean | undefined, what: string): void => {
    if (options[name] !== undefined && !isMet) throw new ThenwiseError(`The option "${name}" needs ${what}.`)
  }
  for (const name of ['routingKey', 'routingKeys', 'tap', 'exchangeType'] as const) {
    need(name, exchange !== undefined, '"exchange"')
  }
  for (const name of ['routingKeys', 'exchangeType'] as const) need(name, exchange !== '', NAMED_EXCHANGE)
  need('tap', exchange !== '' || !tap, NAMED_EXCHANGE)
  need('exchangeType', declare, '"declare: true"')
  need('tap', queue === undefined, 'an exchange without "queue"')
  need('tap', !tap || bindingKeys(options).length > 0, KEYS_TO_TAP)
  need('routingKeys', queue === undefined ? tap !== false : declare, 'a tap, or a queue with "declare: true"')
}

export const KEYS_TO_TAP = `"routingKey" or "routingKeys" ('#' takes all from a topic, fanout or headers exchange)`

/** No key is assumed for an exchange that may be direct, where `#` would quietly match nothing. */
export function bindingKeys({ routingKey, routingKeys, declare, exchangeType }: RouteOptions): readonly string[] {
  if (routingKeys) return routingKeys
  if (routingKey !== undefined) return [routingKey]
  return declare && exchangeType !== 'direct' ? ['#'] : []
}
