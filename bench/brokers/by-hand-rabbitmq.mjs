import amqplib from 'amqplib'
import { once } from 'node:events'

async function open({ url }, socketOptions) {
  const connection = await amqplib.connect(url, socketOptions)
  const channel = await connection.createConfirmChannel()
  const { queue } = await channel.assertQueue('', { exclusive: true, durable: false })
  return { connection, channel, queue }
}

/** Publishes one text on a fresh connection, and gives the text that it then consumes. */
export async function roundTrip(broker, text, tuned) {
  const { connection, channel, queue } = await open(broker, tuned ? { noDelay: true } : undefined)
  channel.sendToQueue(queue, Buffer.from(text), { mandatory: true })
  await channel.waitForConfirms()
  const message = await new Promise((resolve, reject) => channel.consume(queue, resolve, { noAck: true }).catch(reject))
  await connection.close()
  return message.content.toString()
}

/** A consumer that is ready, and a publisher with confirms and backpressure. */
export async function stream(broker, onBody) {
  const { connection, channel, queue } = await open(broker, { noDelay: true })
  await channel.consume(queue, ({ content }) => onBody(content), { noAck: true })
  // amqplib writes each message by itself. Corked, a burst is one system call.
  const socket = connection.connection.stream
  const write = socket.write.bind(socket)
  socket.write = (frame) => {
    if (!socket.writableCorked) {
      socket.cork()
      process.nextTick(() => socket.uncork())
    }
    return write(frame)
  }
  const options = { mandatory: true }
  return {
    async publish(texts) {
      for (const text of texts)
        if (!channel.sendToQueue(queue, Buffer.from(text), options)) await once(channel, 'drain')
      await channel.waitForConfirms()
    },
    close: () => connection.close(),
  }
}

/** Which of these queues exist. The broker refuses another connection's exclusive queue with a code of its own. */
export async function leftOf({ url }, { queues }) {
  const NOT_FOUND = 404
  const connection = await amqplib.connect(url, { noDelay: true })
  const left = []
  for (const queue of queues) {
    const channel = (await connection.createChannel()).on('error', () => {})
    const answer = await channel.checkQueue(queue).catch((error) => error)
    if (answer.code !== NOT_FOUND) left.push(queue)
  }
  await connection.close()
  return left
}
