import { randomUUID } from 'node:crypto'
import { subscribe } from 'node:diagnostics_channel'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, expect, test } from 'vitest'
import { scenarios } from '../../dist/vitest.mjs'
import { sized } from '../size.mjs'
import * as byHand from './by-hand.mjs'
import { publishThenConsume, testsFor } from './ours.mjs'
import { givenBroker, report } from './setting.mjs'

const COUNT = sized(200, 8)
const broker = givenBroker()
const created = { queues: [], groups: [], topics: [] }
const sockets = []
const tasks = []
let left
let opened

async function timers() {
  // Outlasts the runner's own timer for reporting, which would look like a leak, or hide one.
  await sleep(300)
  return process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length
}

// Set up first, so that it is torn down after the file's shared connection has been closed.
const counting = test.extend({
  handles: [
    // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
    async ({}, use) => {
      const timersBefore = await timers()
      // Unlike the list of active resources, this also shows a socket that does not hold the process.
      subscribe('net.client.socket', ({ socket }) => sockets.push(socket))
      await use(undefined)
      const timersLeft = Math.max(0, (await timers()) - timersBefore)
      const handlesLeft = sockets.filter((socket) => !socket.destroyed).length + timersLeft
      const failed = COUNT - tasks.filter(({ result }) => result.state === 'pass').length
      report({ count: COUNT, failed, created: Object.values(created).flat().length, left, handlesLeft, opened })
    },
    { scope: 'file', auto: true },
  ],
})
counting('starts with no socket', () => expect(sockets).toEqual([]))

const scenario = scenarios(testsFor(broker))
for (let index = 0; index < COUNT; index++) {
  scenario(`scenario ${index}`, async ({ tests, task }) => {
    tasks.push(task)
    const ownPlace = broker.kind === 'kafka' ? { temporary: true } : { queue: `bench-${randomUUID()}`, declare: true }
    const handler = await tests.handler(index % 4 === 0 ? ownPlace : {})
    if (broker.kind === 'rabbitmq') created.queues.push(handler.queue)
    else created.groups.push(handler.groupId)
    if (broker.kind === 'kafka' && handler.topic !== broker.topic) created.topics.push(handler.topic)
    await publishThenConsume(tests, handler, randomUUID())
    expect(handler.received.length).toBe(1)
  })
}

// While the connection is open, since closing it would remove a forgotten temporary queue.
afterAll(async () => {
  opened = sockets.length
  left = (await byHand[broker.kind].leftOf(broker, created)).length
  sockets.length = opened
}, 60_000)
