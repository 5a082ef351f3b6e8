import { connect } from 'amqplib'

/** The system under test: it passes messages from `<prefix>-in` to `<prefix>-out`, but for the one at `dropping`. */
export async function startRelay(uri: string, prefix: string, dropping = -1): Promise<{ stop(): Promise<void> }> {
  const connection = await connect(uri, { noDelay: true })
  const channel = await connection.createChannel()
  const [input, output] = [`${prefix}-in`, `${prefix}-out`]
  for (const exchange of [input, output]) await channel.assertExchange(exchange, 'fanout', { durable: false })
  const { queue } = await channel.assertQueue('', { exclusive: true })
  await channel.bindQueue(queue, input, '')
  let seen = 0
  await channel.consume(
    queue,
    (message) => message && seen++ !== dropping && channel.publish(output, '/', message.content),
    { noAck: true },
  )
  return {
    async stop() {
      for (const exchange of [input, output]) await channel.deleteExchange(exchange)
      await connection.close()
    },
  }
}
