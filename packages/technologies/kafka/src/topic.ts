import { now, sleep, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import type { Cluster } from './cluster.ts'
import type { Broker } from './driver.ts'
import { Outages } from './outages.ts'
import { Patience } from './patience.ts'
import { isOutage, isSettling, LinkLost, refusalOf, UNKNOWN_TOPIC } from './refusals.ts'
import { listOffsets, type Placement } from './requests.ts'
import { topicIdOf } from './topic-id.ts'

/** The next offset to read, by partition. */
export type Offsets = Map<number, number>

const TIMESTAMPS = { latest: -1, earliest: -2 } as const
// The true end of the log, also past a transaction that is still open.
export const READ_UNCOMMITTED = 0
export const READ_COMMITTED = 1
export const LOOK_FOR_LEADERS_MS = 1000
// How long after its creation some broker of several may not know a topic yet.
const NEWS_MS = 5000

type Request<T> = (broker: Broker, placements: readonly Placement[]) => Promise<T>

/** A topic, and where its partitions are. */
export class Topic {
  readonly cluster: Cluster
  readonly name: string
  readonly outages: Outages
  /** By partition, as last seen. */
  placements: readonly Placement[] = []
  /** Called after each look-up. */
  onLocated: (() => void) | undefined
  #firstSeenAt: number | undefined
  #askedAt = 0

  constructor(cluster: Cluster, name: string) {
    this.cluster = cluster
    this.name = name
    this.outages = new Outages(cluster, name)
  }

  /** Looks the leaders up. A topic that does not exist is an error at once. */
  async locate(): Promise<void> {
    await this.cluster.whenSettled(() => this.refresh())
  }

  /** Whether it exists, and if so looks its leaders up. */
  exists(): Promise<boolean> {
    return this.cluster.whenSettled(() => this.#lookUp())
  }

  /** Looks the leaders of a new topic up, of which the brokers may not have heard yet. */
  async awaitLeaders(): Promise<void> {
    await this.cluster.whenSettled(async () => {
      if (await this.#lookUp()) return
      throw new ThenwiseError(`The new topic "${this.name}" is not known yet.`, { cause: { type: UNKNOWN_TOPIC } })
    }, UNKNOWN_TOPIC)
  }

  /** Like `locate`, but makes one attempt. */
  async refresh(): Promise<void> {
    while (!(await this.#lookUp())) {
      const seenAt = this.#firstSeenAt
      if (seenAt !== undefined && this.cluster.hasSeveralBrokers && now() < seenAt + NEWS_MS) {
        await sleep(100, this.cluster.signal)
        continue
      }
      const fix = seenAt === undefined ? 'Create it first. In a scenario, `create: true` does that.' : 'It was deleted.'
      const where = this.cluster.connection.servers.join(',')
      throw new ThenwiseError(`The topic "${this.name}" does not exist on Kafka at ${where}. ${fix}`)
    }
  }

  /** From the first partition's leader, which knows of a new topic before it serves it. */
  async id(): Promise<string | undefined> {
    return (await this.askLeaders((broker) => topicIdOf(broker, this.name), [0]))[0]
  }

  /** Where each partition ends, begins or reaches a record time (-1 if never). Once this answers, every leader is ready. */
  async offsets(edge: keyof typeof TIMESTAMPS | number, isolationLevel: number = READ_UNCOMMITTED): Promise<Offsets> {
    const query = { timestamp: typeof edge === 'number' ? edge : TIMESTAMPS[edge], isolationLevel }
    return new Map((await this.askLeaders((broker, led) => listOffsets(broker, this.name, led, query))).flat())
  }

  /** Puts a question to the leader of each partition, or of these, and follows those that change. */
  async askLeaders<T>(question: Request<T>, partitions?: readonly number[]): Promise<T[]> {
    for (const patience = new Patience(this.cluster); ;) {
      const placements = this.placements.filter(({ partition }) => partitions?.includes(partition) ?? true)
      try {
        return await Promise.all(byLeader(placements).map((led) => this.askLeader(led, question)))
      } catch (error) {
        await this.recover(error, placements, patience)
      }
    }
  }

  /** One request about partitions that have the same leader. It stops waiting for one that has been replaced. */
  async askLeader<T>(led: readonly Placement[], request: Request<T>): Promise<T> {
    const leader = this.leaderOf(led)
    const asking = this.cluster.ask(leader, (broker) => request(broker, led))
    const { hasSeveralBrokers, signal } = this.cluster
    while (hasSeveralBrokers && (await within(asking, LOOK_FOR_LEADERS_MS, signal)) === TIMED_OUT) {
      await Promise.race([asking, this.#lookUp().catch(() => {})])
      if (led.every(({ partition }) => this.placements[partition]?.leader === leader)) continue
      const cause = { type: 'NOT_LEADER_OR_FOLLOWER' }
      throw new ThenwiseError(`Kafka at ${leader} did not answer, and is no longer the leader.`, { cause })
    }
    const answer = await asking
    this.outages.served(led)
    return answer
  }

  /** The leader that these partitions share. */
  leaderOf([first]: readonly Placement[]): string {
    if (first!.leader !== undefined) return first!.leader
    const cause = { type: 'LEADER_NOT_AVAILABLE' }
    throw new ThenwiseError(`Partition ${first!.partition} of "${this.name}" has no leader.`, { cause })
  }

  /** Begins an outage if the error is a lost connection to the leader of any of these partitions. */
  noteLoss(error: unknown, asked: readonly Placement[]): void {
    if (!(error instanceof LinkLost)) return
    for (const led of byLeader(asked.flatMap(({ partition }) => this.placements[partition] ?? []))) {
      const { leader } = led[0]!
      if (leader === undefined || leader !== (error.address ?? leader)) continue
      this.outages.begin(
        leader,
        led.map(({ partition }) => partition),
        error.message,
      )
    }
  }

  /** After a failed request about these partitions: pauses and looks the leaders up, or throws if that cannot help. */
  async recover(
    error: unknown,
    asked: readonly Placement[],
    patience: Patience,
    alsoAfter: string = UNKNOWN_TOPIC,
  ): Promise<void> {
    const lost = error instanceof LinkLost ? error.address : undefined
    this.noteLoss(error, asked)
    await patience.pauseAfter(error, alsoAfter)
    try {
      await this.refresh()
    } catch (problem) {
      if (!isOutage(problem)) throw problem
      if (this.cluster.reconnect || isSettling(problem)) return
      throw lost === undefined ? problem : patience.explain(error, 'No other broker answers either.')
    }
    const current = asked.flatMap(({ partition }) => this.placements[partition] ?? [])
    // The last replica gets a second chance: it may only have been slow, waiting for the one that has died.
    const isGone = (replica: string, { isReplicated }: Placement): boolean =>
      replica === lost && (!isReplicated || patience.losses > 1)
    const stranded = current.find((placement) => placement.liveReplicas.every((replica) => isGone(replica, placement)))
    if (!stranded || this.cluster.reconnect) return
    throw patience.explain(error, `No other broker has partition ${stranded.partition} of "${this.name}".`)
  }

  async #lookUp(): Promise<boolean> {
    const askedAt = now()
    const { address, code, placements } = await this.cluster.describe(this.name)
    if (code !== 0) {
      const cause = this.cluster.refusal(address, code)
      if (refusalOf(cause) === UNKNOWN_TOPIC) return false
      if (refusalOf(cause) !== 'TOPIC_AUTHORIZATION_FAILED') throw cause
      const problem = `This login has no right to the topic "${this.name}": it needs Read to consume, or Write to publish.`
      throw new ThenwiseError(`${problem} Kafka answered TOPIC_AUTHORIZATION_FAILED.`, { cause })
    }
    this.#firstSeenAt ??= askedAt
    // A slow answer must not undo a later one.
    if (askedAt < this.#askedAt) return true
    this.#askedAt = askedAt
    this.outages.compare(this.placements, placements)
    // Nor may a broker that has not heard of a new partition take it away.
    this.placements = [...placements, ...this.placements.slice(placements.length)]
    this.onLocated?.()
    return true
  }
}

/** Partitions that have no leader form a group too. */
export function byLeader(placements: readonly Placement[]): Placement[][] {
  const groups = new Map<string | undefined, Placement[]>()
  for (const placement of placements) {
    if (!groups.get(placement.leader)?.push(placement)) groups.set(placement.leader, [placement])
  }
  return [...groups.values()]
}
