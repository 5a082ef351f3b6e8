import { sendRaw, versionOf, type Broker } from './driver.ts'

// The first version that gives a topic's id. Its fields are listed at https://kafka.apache.org/protocol.
const METADATA = { apiKey: 3, apiName: 'Metadata', oldest: 10, newest: 10 }
const ID_BYTES = 16
const NO_TAGS = 0

/** What tells a topic from an earlier one of its name. Undefined before Kafka 2.8, and for a topic that is missing. */
export async function topicIdOf(broker: Broker, topic: string): Promise<string | undefined> {
  const version = versionOf(broker, METADATA)
  if (version === undefined) return undefined
  const name = Buffer.from(topic)
  const length = name.length + 1
  const request = Buffer.from([
    // The end of the header, and a list of one.
    ...[NO_TAGS, 2],
    ...Buffer.alloc(ID_BYTES),
    ...(length < 0x80 ? [length] : [(length & 0x7f) | 0x80, length >> 7]),
    ...name,
    NO_TAGS,
    // Do not create it, and leave out both lists of permissions.
    ...[0, 0, 0, NO_TAGS],
  ])
  return readId(await sendRaw(broker, METADATA, version, [request]))
}

function readId(payload: Buffer): string | undefined {
  let at = 0
  const skip = (bytes: number): void => void (at += bytes)
  const varint = (): number => {
    const byte = payload.readUInt8(at++)
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * varint()
  }
  const skipText = (): void => skip(Math.max(0, varint() - 1))
  const skipTags = (): void => {
    for (let tags = varint(); tags > 0; tags--) {
      varint()
      skip(varint())
    }
  }
  skipTags()
  skip(4) // The throttle time.
  for (let brokers = varint() - 1; brokers > 0; brokers--) {
    skip(4) // Its id, then its host, port and rack.
    skipText()
    skip(4)
    skipText()
    skipTags()
  }
  skipText() // The cluster's id, then the controller's and the number of topics.
  skip(4)
  varint()
  skip(2) // The topic's error, then its name.
  skipText()
  const id = payload.toString('hex', at, at + ID_BYTES)
  return /^0*$/.test(id) ? undefined : id
}
