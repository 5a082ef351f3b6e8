import { messageOf, ThenwiseError } from '@thenwise/base/support'
import { UNKNOWN_TOPIC, type Cluster } from './cluster.ts'
import { refusalOf } from './driver.ts'
import { formatAddress } from './settings.ts'
import { topicIdOf } from './topic-id.ts'

/** The next offset to read, by partition. */
export type Offsets = Map<number, bigint>

const TIMESTAMPS = { latest: -1, earliest: -2 } as const
// The true end of the log, also past a transaction that is still open.
export const READ_UNCOMMITTED = 0
export const READ_COMMITTED = 1

/** A topic, and where its partitions are. */
export class Topic {
  readonly cluster: Cluster
  readonly name: string
  /** The address of each partition's leader, as last seen. */
  leaders: readonly string[] = []

  constructor(cluster: Cluster, name: string) {
    this.cluster = cluster
    this.name = name
  }

  /** Looks the leaders up. A topic that does not exist is an error at once. */
  async locate(): Promise<void> {
    if (await this.exists()) return
    const fix =
      this.leaders.length > 0 ? 'It was deleted.' : 'Create it first. In a scenario, `create: true` does that.'
    const where = this.cluster.connection.servers.join(',')
    throw new ThenwiseError(`The topic "${this.name}" does not exist on Kafka at ${where}. ${fix}`)
  }

  /** Whether it exists, and if so looks its leaders up. */
  async exists(): Promise<boolean> {
    try {
      await this.cluster.whenSettled(() => this.#lookUp())
      return true
    } catch (error) {
      if (refusalOf(error) === UNKNOWN_TOPIC) return false
      if (refusalOf(error) !== 'TOPIC_AUTHORIZATION_FAILED') throw error
      const problem = `This login has no right to the topic "${this.name}": it needs Read to consume, or Write to publish.`
      throw new ThenwiseError(`${problem} ${messageOf(error)}`, { cause: error })
    }
  }

  /** Looks the leaders of a new topic up, of which the brokers may not have heard yet. */
  async awaitLeaders(): Promise<void> {
    await this.cluster.whenSettled(() => this.#lookUp(), UNKNOWN_TOPIC)
  }

  /** From the first partition's leader, which knows of a new topic before it serves it. */
  id(): Promise<string | undefined> {
    return this.cluster.ask(this.leaders[0]!, (broker) => topicIdOf(broker, this.name))
  }

  partitionsAt(address: string): number[] {
    return this.leaders.flatMap((leader, partition) => (leader === address ? [partition] : []))
  }

  /** Where each partition ends, begins or reaches a record time (-1 if never). Once this answers, every leader is ready to take messages. */
  offsets(edge: keyof typeof TIMESTAMPS | number, isolationLevel: number = READ_UNCOMMITTED): Promise<Offsets> {
    let attempts = 0
    const timestamp = typeof edge === 'number' ? edge : TIMESTAMPS[edge]
    const list = async (address: string): Promise<[number, bigint][]> => {
      const partitions = this.partitionsAt(address).map((partition) => ({ partition, timestamp }))
      const { responses } = await this.cluster.ask(address, (broker) =>
        broker.listOffsets({ isolationLevel, topics: [{ topic: this.name, partitions }] }),
      )
      return responses[0]!.partitions.map(({ partition, offset }) => [partition, BigInt(offset)])
    }
    return this.cluster.whenSettled(async () => {
      if (attempts++ > 0) await this.#lookUp()
      return new Map((await Promise.all([...new Set(this.leaders)].map(list))).flat())
    }, UNKNOWN_TOPIC)
  }

  async #lookUp(): Promise<void> {
    const { brokers, topicMetadata } = await this.cluster.askAny((broker) => broker.metadata([this.name]))
    const leaders: string[] = []
    for (const { partitionId, leader } of topicMetadata[0]!.partitionMetadata) {
      const broker = brokers.find(({ nodeId }) => nodeId === leader)
      const cause = { type: 'LEADER_NOT_AVAILABLE' }
      if (!broker) throw new ThenwiseError(`Partition ${partitionId} of "${this.name}" has no leader.`, { cause })
      leaders[partitionId] = formatAddress(broker)
    }
    this.leaders = leaders
  }
}
