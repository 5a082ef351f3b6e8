// A protocol of your own. The same file serves the messaging steps and a plan's --hooks.
import { connectAsync } from 'mqtt'
import { randomUUID } from 'node:crypto'
import { ThenwiseError } from 'thenwise'
import { defineProtocol, type MessageMetadata, type Receiver, type Transport } from 'thenwise/messaging'
import { z } from 'zod'

// MQTT numbers the unacknowledged messages with 16 bits.
const MOST_UNDER_WAY = 1000

const settings = z.object({
  Url: z.string().regex(/^mqtts?:\/\//, 'it must begin with mqtt:// or mqtts://.'),
  Topic: z.string().min(1),
  // A broker that falls silent is noticed after one and a half times this.
  KeepAliveSeconds: z.int().min(1).default(5),
})

export const mqtt = defineProtocol({
  name: 'Mqtt',
  settings,
  async open({ Url, Topic, KeepAliveSeconds: keepalive }, { role }): Promise<Transport> {
    // No reconnecting: what came during the gap would be missed, and a check for silence would pass.
    const options = { protocolVersion: 5, reconnectPeriod: 0, keepalive, connectTimeout: keepalive * 1000 } as const
    const client = await connectAsync(Url, options, false).catch((cause: Error) => {
      throw new ThenwiseError(`Could not connect to MQTT at ${Url}: ${cause.message}`, { cause })
    })
    const lost = new Promise<ThenwiseError>((resolve) => {
      const end = (cause?: Error) => resolve(new ThenwiseError(`The connection to ${Url} was lost.`, { cause }))
      client.on('error', end).on('close', () => end())
    })
    const answer = <T>(asking: Promise<T>) => Promise.race([asking, lost.then((error) => Promise.reject(error))])

    // MQTT keeps nothing for a later subscriber, so we subscribe now, and hold what comes before `consume`.
    const held: [Buffer, MessageMetadata][] = []
    let receiver: Receiver | undefined
    const markerTopic = `thenwise/${randomUUID()}`
    const markers: (() => void)[] = []
    client.on('message', (source, body, { properties }) => {
      if (source === markerTopic) return markers.shift()?.()
      const metadata = { source, headers: { ...properties?.userProperties } }
      if (receiver) receiver.receive(body, metadata)
      else held.push([body, metadata])
    })
    if (role !== 'publish') {
      // With rh: 2, the broker leaves out a retained message, which is older than the test.
      await answer(client.subscribeAsync([Topic, markerTopic], { qos: 1, rh: 2 })).catch((error: unknown) => {
        client.end(true)
        throw error
      })
    }

    let underWay: Promise<unknown>[] = []
    const flush = async () => {
      const sent = underWay
      underWay = []
      await answer(Promise.all(sent))
    }
    return {
      name: Topic,
      send(body, { headers = {}, source: _source, ...others }) {
        const [unknown] = Object.keys(others)
        if (unknown) throw new ThenwiseError(`An MQTT message has no ${unknown}.`)
        const pairs = Object.entries(headers).map(([name, value]) => [name, String(value)] as const)
        const properties = pairs.length > 0 ? { userProperties: Object.fromEntries(pairs) } : {}
        const sending = client.publishAsync(Topic, Buffer.from(body ?? []), { qos: 1, properties })
        // A refusal is reported by `flush`.
        sending.catch(() => {})
        return underWay.push(sending) >= MOST_UNDER_WAY ? flush() : undefined
      },
      flush,
      async consume(given) {
        receiver = given
        void lost.then((error) => receiver?.fail(error))
        for (const [body, metadata] of held.splice(0)) given.receive(body, metadata)
      },
      // Mosquitto keeps one queue for each client, so a message to ourselves comes after all that it has for us.
      async catchUp() {
        const back = new Promise<void>((resolve) => markers.push(resolve))
        await answer(Promise.all([back, client.publishAsync(markerTopic, '', { qos: 1 })]))
      },
      async close() {
        receiver = undefined
        await client.endAsync(true)
      },
    }
  },
})
