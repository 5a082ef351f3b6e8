import { ThenwiseError } from '@thenwise/base/support'
import type { Broker } from './driver.ts'
import { refusalOf, UNKNOWN_TOPIC } from './refusals.ts'
import { formatAddress } from './settings.ts'
import type { Offsets, Topic } from './topic.ts'

const GROUP_COORDINATOR = 0
// How a consumer that assigns partitions to itself commits. There is no rebalance to wait for.
const NO_MEMBER = { groupGenerationId: -1, memberId: '' }

/** A consumer group's offsets in one topic. */
export class Group {
  readonly id: string
  readonly #topic: Topic
  #coordinator: string | undefined

  constructor(topic: Topic, id: string) {
    this.#topic = topic
    this.id = id
  }

  async committed(): Promise<Offsets> {
    const topics = [
      { topic: this.#topic.name, partitions: this.#topic.placements.map(({ partition }) => ({ partition })) },
    ]
    const { responses } = await this.#ask((broker) => broker.offsetFetch({ groupId: this.id, topics }))
    const known = responses.flatMap(({ partitions }) => partitions).filter(({ offset }) => Number(offset) >= 0)
    return new Map(known.map(({ partition, offset }) => [partition, Number(offset)]))
  }

  async commit(offsets: Offsets): Promise<void> {
    const partitions = [...offsets].map(([partition, offset]) => ({ partition, offset: String(offset) }))
    const topics = [{ topic: this.#topic.name, partitions }]
    if (partitions.length === 0) return
    await this.#ask((broker) => broker.offsetCommit({ groupId: this.id, ...NO_MEMBER, topics })).catch(
      (cause: unknown) => {
        if (refusalOf(cause) !== 'UNKNOWN_MEMBER_ID') throw cause
        const problem = `The group "${this.id}" has running members, whose messages this consumer would take.`
        throw new ThenwiseError(`${problem} Stop them, or use another group.`, { cause })
      },
    )
  }

  #ask<T>(request: (broker: Broker) => Promise<T>): Promise<T> {
    const { cluster } = this.#topic
    const find = (broker: Broker): ReturnType<Broker['findGroupCoordinator']> =>
      broker.findGroupCoordinator({ groupId: this.id, coordinatorType: GROUP_COORDINATOR })
    // The coordinator may hear of a new topic later than its leader does.
    return cluster.whenSettled(async () => {
      this.#coordinator ??= formatAddress((await cluster.askAny(find)).coordinator)
      return cluster.ask(this.#coordinator, request).catch((error: unknown) => {
        this.#coordinator = undefined
        throw error
      })
    }, UNKNOWN_TOPIC)
  }
}
