import { ThenwiseError } from '@thenwise/base/support'
import { UNKNOWN_TOPIC, type Cluster } from './cluster.ts'
import { refusalOf, type Broker } from './driver.ts'
import { formatAddress } from './settings.ts'
import { topicIdOf } from './topic-id.ts'

/** The next offset to read, by partition. */
export type Offsets = Map<number, bigint>

const TIMESTAMPS = { latest: -1, earliest: -2 } as const
// The true end of the log, also past a transaction that is still open.
export const READ_UNCOMMITTED = 0
export const READ_COMMITTED = 1
const BROKER_DEFAULT = -1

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
    try {
      await this.cluster.whenSettled(() => this.#lookUp())
    } catch (error) {
      if (refusalOf(error) !== UNKNOWN_TOPIC) throw error
      const fix =
        this.leaders.length > 0 ? 'It was deleted.' : 'Create it first. In a scenario, `create: true` does that.'
      const where = this.cluster.connection.servers.join(',')
      throw new ThenwiseError(`The topic "${this.name}" does not exist on Kafka at ${where}. ${fix}`)
    }
  }

  /** Creates the topic unless it exists. */
  async create(numPartitions: number): Promise<void> {
    const topics = [{ topic: this.name, numPartitions, replicationFactor: BROKER_DEFAULT }]
    await this.#change(
      (broker) => broker.createTopics({ topics, timeout: this.cluster.timeoutMs }),
      'TOPIC_ALREADY_EXISTS',
    )
  }

  /** Looks the leaders of a new topic up, of which the brokers may not have heard yet. */
  async awaitLeaders(): Promise<void> {
    await this.cluster.whenSettled(() => this.#lookUp(), UNKNOWN_TOPIC)
  }

  async remove(): Promise<void> {
    await this.#change(
      (broker) => broker.deleteTopics({ topics: [this.name], timeout: this.cluster.timeoutMs }),
      UNKNOWN_TOPIC,
    )
  }

  /** From the first partition's leader, which knows of a new topic before it serves it. */
  id(): Promise<string | undefined> {
    return this.cluster.ask(this.leaders[0]!, (broker) => topicIdOf(broker, this.name))
  }

  partitionsAt(address: string): number[] {
    return this.leaders.flatMap((leader, partition) => (leader === address ? [partition] : []))
  }

  /** Where each partition ends or begins. Once this answers, every leader is ready to take messages. */
  offsets(edge: keyof typeof TIMESTAMPS, isolationLevel: number = READ_UNCOMMITTED): Promise<Offsets> {
    let attempts = 0
    const list = async (address: string): Promise<[number, bigint][]> => {
      const partitions = this.partitionsAt(address).map((partition) => ({ partition, timestamp: TIMESTAMPS[edge] }))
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

  async #change(request: (broker: Broker) => Promise<unknown>, alreadyDone: string): Promise<void> {
    // A question first, so that the change goes to one server only. In KRaft, any broker passes it to the controller.
    const address = await this.cluster.answeringServer(this.name)
    await this.cluster.ask(address, request).catch((error: unknown) => {
      if (refusalOf(error) !== alreadyDone) throw error
    })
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
