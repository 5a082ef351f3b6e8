import kafkajs from 'kafkajs'
import { randomUUID } from 'node:crypto'
import { connect } from 'node:net'

const { Kafka, logLevel, Partitioners } = kafkajs
const PRODUCER = { createPartitioner: Partitioners.DefaultPartitioner }
// About 256 KiB, as ours.
const BATCH = 1000

const socketFactory = ({ host, port, onConnect }) => connect({ host, port, noDelay: true }, onConnect)
const clientOf = ({ servers }, tuned) =>
  new Kafka({ brokers: servers, logLevel: logLevel.NOTHING, ...(tuned && { socketFactory }) })

export async function withKafkaAdmin(broker, use) {
  const admin = clientOf(broker).admin()
  await admin.connect()
  return use(admin).finally(() => admin.disconnect())
}

/** Publishes one text with a fresh client, and gives the text that a new group then consumes. */
export async function roundTrip(broker, text, tuned) {
  const { topic } = broker
  const client = clientOf(broker, tuned)
  const producer = client.producer(PRODUCER)
  // Disconnecting waits out a long poll that has already begun, which is 5 s by default.
  const consumer = client.consumer({ groupId: `${topic}-${randomUUID()}`, ...(tuned && { maxWaitTimeInMs: 1 }) })
  const [[{ baseOffset }]] = await Promise.all([
    producer.connect().then(() => producer.send({ topic, messages: [{ value: text }] })),
    consumer.connect().then(() => consumer.subscribe({ topic })),
  ])
  const received = await new Promise((resolve, reject) => {
    const eachMessage = async ({ message }) => resolve(message.value.toString())
    consumer.run({ eachMessage, autoCommit: !tuned }).catch(reject)
    consumer.seek({ topic, partition: 0, offset: baseOffset })
  })
  await Promise.all([producer.disconnect(), consumer.disconnect()])
  return received
}

/** A consumer that is ready, and a publisher that sends batches in order. */
export async function stream(broker, onBody) {
  const { topic } = broker
  const client = clientOf(broker, true)
  const producer = client.producer(PRODUCER)
  const consumer = client.consumer({ groupId: `${topic}-${randomUUID()}`, maxWaitTimeInMs: 100 })
  await Promise.all([producer.connect(), consumer.connect()])
  await consumer.subscribe({ topic })
  await new Promise((resolve, reject) => {
    consumer.on(consumer.events.FETCH, resolve)
    const eachBatch = async ({ batch }) => batch.messages.forEach(({ value }) => onBody(value))
    consumer.run({ eachBatch, autoCommit: false }).catch(reject)
  })
  return {
    async publish(texts) {
      for (let at = 0; at < texts.length; at += BATCH) {
        await producer.send({ topic, messages: texts.slice(at, at + BATCH).map((value) => ({ value })) })
      }
    },
    close: () => Promise.all([producer.disconnect(), consumer.disconnect()]),
  }
}

/** Which of these groups and topics exist. */
export function leftOf(broker, { groups, topics }) {
  return withKafkaAdmin(broker, async (admin) => {
    const existing = [...(await admin.listGroups()).groups.map(({ groupId }) => groupId), ...(await admin.listTopics())]
    return [...groups, ...topics].filter((name) => existing.includes(name))
  })
}
