import { connect } from 'amqplib'
import kafkajs from 'kafkajs'
import { randomUUID } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'

export interface Order {
  id: string
  customer: string
  item: string
}

/** A switch that makes the service mistreat its second batch. */
export type Fault = 'drop' | 'duplicate' | 'reorder' | 'delay'

export interface PipelineOptions {
  rabbitMqUri: string
  kafkaServers: string[]
  /** Orders are invoiced this many at a time. */
  batchSize: number
  fault?: Fault | undefined
}

export interface Pipeline {
  /** Where placed orders are announced. */
  exchange: string
  /** Where invoiced orders are announced. */
  topic: string
  place(order: Order): Promise<void>
  stop(): Promise<void>
}

export const FAULT_DELAY_MS = 3000

/** Orders go to a RabbitMQ exchange, are read back and batched, and come out on a Kafka topic. */
export async function startPipeline(options: PipelineOptions): Promise<Pipeline> {
  const suffix = randomUUID().slice(0, 8)
  const [exchange, topic] = [`orders-${suffix}`, `invoices-${suffix}`]

  const kafka = new kafkajs.Kafka({ brokers: options.kafkaServers, logLevel: kafkajs.logLevel.NOTHING })
  const admin = kafka.admin()
  const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner })
  await Promise.all([admin.connect(), producer.connect()])
  await admin.createTopics({ topics: [{ topic, numPartitions: 1 }], waitForLeaders: false })
  // A send to a topic that is not ready backs off for long, and that would count as the service's delay.
  while (!(await admin.fetchTopicOffsets(topic).catch(() => undefined))) await delay(10)

  const rabbit = await connect(options.rabbitMqUri, { noDelay: true })
  const channel = await rabbit.createConfirmChannel()
  await channel.assertExchange(exchange, 'fanout', { durable: false, autoDelete: true })
  const { queue } = await channel.assertQueue('', { exclusive: true })
  await channel.bindQueue(queue, exchange, '')

  const waiting: Order[] = []
  let batches = 0
  let invoicing = Promise.resolve()
  const invoice = async (batch: Order[], fault: Fault | undefined): Promise<void> => {
    if (fault === 'drop') batch.pop()
    if (fault === 'duplicate') batch.push(batch.at(-1)!)
    if (fault === 'reorder') batch.reverse()
    if (fault === 'delay') await delay(FAULT_DELAY_MS)
    await producer.send({
      topic,
      messages: batch.map((order) => ({ key: order.customer, value: JSON.stringify(order) })),
    })
  }
  await channel.consume(
    queue,
    (message) => {
      if (!message || waiting.push(JSON.parse(message.content.toString()) as Order) < options.batchSize) return
      const [batch, fault] = [waiting.splice(0), ++batches === 2 ? options.fault : undefined]
      invoicing = invoicing.then(() => invoice(batch, fault))
    },
    { noAck: true },
  )

  return {
    exchange,
    topic,
    async place(order) {
      channel.publish(exchange, '', Buffer.from(JSON.stringify(order)), { contentType: 'application/json' })
      await channel.waitForConfirms()
    },
    async stop() {
      await rabbit.close()
      await invoicing
      await admin.deleteTopics({ topics: [topic] })
      await Promise.all([producer.disconnect(), admin.disconnect()])
    },
  }
}
