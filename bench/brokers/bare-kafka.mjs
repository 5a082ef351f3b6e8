// The least that a Node client can do: requests that were encoded beforehand, and answers of which one number is read.
import fetchRequest from 'kafkajs/src/protocol/requests/fetch/v4/request.js'
import produceRequest from 'kafkajs/src/protocol/requests/produce/v3/request.js'
import frame from 'kafkajs/src/protocol/request.js'
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'

const BATCH_SIZES = [...Array.from({ length: 64 }, (_, index) => index + 1), 128, 256, 512, 1024]
const FETCH_BYTES = 2 ** 28

const encode = async (request) => (await frame({ correlationId: 0, clientId: 'bench', request })).buffer

/** One request at a time. `ask` gives the first chunk of the answer, once all of it has come. */
async function dial(server) {
  const [host, port] = server.split(':')
  const socket = connect({ host, port, noDelay: true })
  await once(socket, 'connect')
  let head, left, finish
  socket.on('data', (chunk) => {
    left = head ? left - chunk.length : (head = chunk).readInt32BE(0) + 4 - chunk.length
    if (left === 0) finish(head)
  })
  const ask = (request) =>
    new Promise((resolve) => {
      ;[head, finish] = [undefined, resolve]
      socket.write(request)
    })
  return { ask, close: () => socket.destroy() }
}

/** From when each of `count` copies of the text is sent until a fetch has brought it, on an empty topic. */
export async function bareDelays(server, topic, text, { count, perSecond }) {
  const batches = new Map()
  for (const size of BATCH_SIZES) {
    const partitions = [{ partition: 0, messages: Array(size).fill({ value: text }) }]
    batches.set(size, await encode(produceRequest({ acks: -1, timeout: 10_000, topicData: [{ topic, partitions }] })))
  }
  const topics = [{ topic, partitions: [{ partition: 0, fetchOffset: 0, maxBytes: FETCH_BYTES }] }]
  const fetch = await encode(
    fetchRequest({ replicaId: -1, maxWaitTime: 1000, minBytes: 1, maxBytes: FETCH_BYTES, isolationLevel: 1, topics }),
  )
  const [producer, consumer] = [await dial(server), await dial(server)]
  const [sentAt, delays] = [[], []]
  let [written, writing] = [0, undefined]

  async function write() {
    while (written < sentAt.length) {
      const size = BATCH_SIZES.findLast((size) => size <= sentAt.length - written)
      written += size
      assert.equal((await producer.ask(batches.get(size))).readInt16BE(22 + topic.length), 0)
    }
    writing = undefined
  }
  async function publish() {
    for (const startedAt = performance.now(); sentAt.length < count; await sleep(1)) {
      const now = performance.now()
      const due = Math.min(count, 1 + ((now - startedAt) * perSecond) / 1000)
      while (sentAt.length < due) sentAt.push(now)
      if (written < sentAt.length) writing ??= write()
    }
    await writing
  }
  async function consume() {
    while (delays.length < count) {
      fetch.writeBigInt64BE(BigInt(delays.length), fetch.length - 12)
      const answer = await consumer.ask(fetch)
      const now = performance.now()
      assert.equal(answer.readInt16BE(26 + topic.length), 0)
      const highWatermark = Number(answer.readBigInt64BE(28 + topic.length))
      while (delays.length < highWatermark) delays.push(now - sentAt[delays.length])
    }
  }
  await Promise.all([consume(), publish()]).finally(() => [producer, consumer].forEach(({ close }) => close()))
  return delays
}
