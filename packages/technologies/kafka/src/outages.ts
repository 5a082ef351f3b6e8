import type { Cluster } from './cluster.ts'
import type { Placement } from './requests.ts'

interface Outage {
  readonly text: string
  readonly end: ((outcome: string) => void) | undefined
  readonly waiting: Set<number>
  readonly served: Map<number, string>
}

/** Tells a handler of each broker that its topic has lost, once, however many requests run into that. */
export class Outages {
  /** How often a partition was cut off. */
  count = 0
  readonly #cluster: Cluster
  readonly #topic: string
  /** By the address of the lost leader. */
  readonly #open = new Map<string, Outage>()

  constructor(cluster: Cluster, topic: string) {
    this.#cluster = cluster
    this.#topic = topic
  }

  /** The cause of one that lasts. */
  get current(): string | undefined {
    return [...this.#open.values()][0]?.text
  }

  begin(leader: string, partitions: readonly number[], text: string): void {
    if (partitions.length === 0) return
    this.count++
    const outage = this.#open.get(leader) ?? {
      text,
      end: this.#cluster.observer?.outage(text),
      waiting: new Set(),
      served: new Map(),
    }
    this.#open.set(leader, outage)
    for (const partition of partitions) outage.waiting.add(partition)
  }

  /** These partitions have a leader again. */
  served(placements: readonly Placement[]): void {
    for (const [lost, { end, waiting, served }] of this.#open) {
      for (const { partition, leader } of placements) {
        if (leader !== undefined && waiting.delete(partition)) served.set(partition, leader)
      }
      if (waiting.size > 0) continue
      this.#open.delete(lost)
      const leaders = [...new Set(served.values())]
      const again = leaders.length === 1 && leaders[0] === lost ? ' again' : ''
      end?.(`Kafka at ${leaders.join(' and ')} serves ${this.#name([...served.keys()])}${again}.`)
    }
  }

  /** Notes the elections between two descriptions of the topic. */
  compare(before: readonly Placement[], after: readonly Placement[]): void {
    const changed = after.filter(({ partition, leader }) => before[partition] && before[partition].leader !== leader)
    for (const former of new Set(changed.flatMap(({ partition }) => before[partition]!.leader ?? []))) {
      const partitions = changed.flatMap(({ partition }) => (before[partition]!.leader === former ? [partition] : []))
      this.begin(former, partitions, `Kafka at ${former} no longer leads ${this.#name(partitions)}.`)
    }
    this.served(changed)
  }

  #name(partitions: number[]): string {
    const numbers = partitions.sort((a, b) => a - b).join(', ')
    return `${partitions.length === 1 ? 'partition' : 'partitions'} ${numbers} of "${this.#topic}"`
  }
}
