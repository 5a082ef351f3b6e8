import type { Options } from 'amqplib'
import type { Connection } from './connection.ts'
import { NOT_FOUND, replyCodeOf } from './reply-codes.ts'
import type { RouteOptions } from './route.ts'

/** A queue of ours that outlives its connection. The broker removes it in the end if this process dies. */
const LASTING_QUEUE: Options.AssertQueue = {
  durable: true,
  expires: 30 * 60_000,
  arguments: { 'x-queue-type': 'classic' },
}

/**
 * Tells a restart from a cut, which AMQP does not: a transient message in a queue of its own outlives only a cut.
 * What expires in the handler's temporary queue lands behind that message.
 */
export class RestartMarker {
  queue: string | undefined
  #isSet = false

  /** A user who may not declare a queue, or publish to one, goes without. */
  async set(connection: Connection): Promise<void> {
    this.#isSet = false
    const channel = await connection.confirmChannel(() => {})
    try {
      await connection.ask('set up a temporary queue', async () => {
        const queue = (this.queue ??= (await channel.assertQueue('', LASTING_QUEUE)).queue)
        await channel.purgeQueue(queue)
        channel.sendToQueue(queue, Buffer.alloc(0))
        await channel.waitForConfirms()
        await channel.close()
      })
      this.#isSet = true
    } catch (error) {
      if (connection.lost) throw error
    }
  }

  /** For a temporary queue that outlives its connection. */
  get queueOptions(): Options.AssertQueue {
    return this.#isSet ? { ...LASTING_QUEUE, deadLetterExchange: '', deadLetterRoutingKey: this.queue! } : LASTING_QUEUE
  }

  async countExpired(connection: Connection): Promise<number> {
    if (!this.#isSet) return 0
    return (
      (await connection.request('look at a temporary queue', (own) => own.checkQueue(this.queue!))).messageCount - 1
    )
  }

  /** Undefined if that cannot be told. */
  async hasRestarted(connection: Connection): Promise<boolean | undefined> {
    const { queue } = this
    if (!this.#isSet || queue === undefined) return undefined
    try {
      return await connection.request('look at a temporary queue', async (own) => {
        const first = await own.get(queue)
        if (first) own.nack(first)
        return !first || first.properties.headers?.['x-death'] !== undefined
      })
    } catch (error) {
      if (replyCodeOf(error) !== NOT_FOUND) throw error
      this.queue = undefined
      return true
    }
  }
}

export interface Exposure {
  readonly name: string
  readonly route: RouteOptions
  readonly queues: Connection['queues']
  readonly sentTransient: boolean
  readonly receivedTransient: boolean
}

/** What a restart has cost, or would have, as sentences for a check that misses messages. */
export function restartHints(isCertain: boolean, exposure: Exposure): string[] {
  const { name, route, queues } = exposure
  const restart = isCertain ? 'The broker restarted' : 'The connection was lost, perhaps in a restart of the broker'
  const hints: string[] = []
  if (exposure.sentTransient) {
    const fix = 'Publish them with { properties: { persistent: true } }.'
    hints.push(`${restart}. A restart drops transient messages, and those published to ${name} were transient. ${fix}`)
  } else if (exposure.receivedTransient) {
    hints.push(`${restart}. A restart drops transient messages, and ${name} has carried some that are not persistent.`)
  }
  for (const [queue, { isDurable, bindings }] of queues) {
    const isOurs = queue === route.queue || (route.exchange !== undefined && bindings?.has(route.exchange))
    if (isOurs && isDurable === false)
      hints.push(`${restart}. Queue "${queue}" is not durable, so a restart empties it.`)
  }
  if (route.queue !== undefined && queues.get(route.queue)?.isDurable === undefined) {
    hints.push(`${restart}. A restart empties ${name} if it is not durable.`)
  }
  return hints
}
