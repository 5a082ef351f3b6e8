import { setTimeout as sleep } from 'node:timers/promises'
import kafkajs, { type Consumer, type EachBatchPayload, type Producer } from 'kafkajs'

export interface RelayOptions {
  readonly servers: string[]
  readonly from: string
  readonly to: string
  /** The fault: a batch whose forwarding fails is never read again. */
  readonly commitsFirst: boolean
}

/** The system under test. It copies one topic to another, and after any error starts again from its last commit. */
export class Relay {
  readonly #options: RelayOptions
  readonly #kafka: kafkajs.Kafka
  readonly #producer: Producer
  readonly #offsets = new Map<number, number>()
  readonly #running: Promise<void>
  #interrupt = (): void => {}
  #stopped = false

  constructor(options: RelayOptions) {
    this.#options = options
    this.#kafka = new kafkajs.Kafka({ brokers: options.servers, connectionTimeout: 10_000, logLevel: 0 })
    const createPartitioner = kafkajs.Partitioners.DefaultPartitioner
    this.#producer = this.#kafka.producer({ createPartitioner, retry: { retries: 0 } })
    this.#running = this.#run()
  }

  /** How many records it is done with. */
  get committed(): number {
    return [...this.#offsets.values()].reduce((sum, offset) => sum + offset, 0)
  }

  async stop(): Promise<void> {
    this.#stopped = true
    this.#interrupt()
    await this.#running
    await this.#producer.disconnect()
  }

  async #run(): Promise<void> {
    while (!this.#stopped) {
      const consumer = this.#kafka.consumer({
        groupId: `relay-${this.#options.from}`,
        sessionTimeout: 6000,
        heartbeatInterval: 1000,
        maxWaitTimeInMs: 100,
        retry: { retries: 0, restartOnFailure: () => Promise.resolve(false) },
      })
      await this.#consume(consumer).catch(() => {})
      await consumer.disconnect().catch(() => {})
      await sleep(200)
    }
  }

  async #consume(consumer: Consumer): Promise<void> {
    const interrupted = new Promise<void>((resolve) => (this.#interrupt = resolve))
    consumer.on(consumer.events.CRASH, this.#interrupt)
    await Promise.all([this.#producer.connect(), consumer.connect()])
    await consumer.subscribe({ topic: this.#options.from, fromBeginning: true })
    await consumer.run({ autoCommit: false, eachBatch: (payload) => this.#relay(consumer, payload) })
    await interrupted
  }

  async #relay(consumer: Consumer, { batch }: EachBatchPayload): Promise<void> {
    const { topic, partition } = batch
    const next = Number(batch.lastOffset()) + 1
    const commit = async (): Promise<void> => {
      await consumer.commitOffsets([{ topic, partition, offset: String(next) }])
      this.#offsets.set(partition, next)
    }
    const forward = async (): Promise<void> => {
      const messages = batch.messages.map(({ key, value }) => ({ key, value, partition }))
      await this.#producer.send({ topic: this.#options.to, messages })
    }
    for (const act of this.#options.commitsFirst ? [commit, forward] : [forward, commit]) await act()
  }
}
