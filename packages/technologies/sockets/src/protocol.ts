import { nextTurn } from '@thenwise/base/support'
import { milliseconds } from '@thenwise/formats/yaml'
import { defineProtocol, type Receiver, type Transport } from '@thenwise/technologies/messaging'
import { once } from 'node:events'
import { z } from 'zod'
import { Link, socketPlace } from './link.ts'

// A burst that outruns the system's default buffer would be dropped without a word.
const UDP_BUFFER_BYTES = 8 * 1024 ** 2

const publishing = socketPlace.extend({
  SendTimeoutMs: milliseconds.default(5000),
  NagleAlgorithm: z.boolean().default(false),
  LingerTimeSeconds: z.number().min(0).optional(),
})
const consuming = socketPlace.extend({
  ReceiveTimeoutMs: milliseconds.default(5000),
  SeperationChar: z.string().optional(),
})

function completion(start: (done: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())))
}

/** A socket has one direction, and no broker to ask what is still on its way. */
function transportOver(link: Link, own: Partial<Transport>): Transport {
  const nothing = async (): Promise<void> => {}
  return {
    name: link.name,
    send: nothing,
    flush: nothing,
    consume: nothing,
    catchUp: nothing,
    close: () => link.close(),
    ...own,
  }
}

async function connect(link: Link, settings: z.output<typeof publishing>): Promise<Pick<Transport, 'send' | 'flush'>> {
  if (settings.ProtocolType === 'Udp') {
    const socket = link.udp()
    await link.wait(
      'connect to',
      completion((done) => socket.once('error', done).connect(settings.Port, settings.Host, done)),
    )
    return {
      send: (body) => link.wait('send to', completion((done) => socket.send(body ?? '', done)).then(nextTurn)),
      // A refusal comes as an error of the socket, after the send has succeeded.
      flush: () => link.wait('send to', nextTurn()),
    }
  }
  // What the peer says is read and dropped: closing with unread data would reset the connection.
  const socket = link.tcp(!settings.NagleAlgorithm).resume()
  await link.wait('connect to', once(socket, 'connect'))
  return {
    send: (body) =>
      link.wait(
        'send to',
        completion((done) => socket.write(body ?? '', done)),
      ),
    flush: () =>
      link.wait(
        'send to',
        completion((done) => (socket.writableFinished ? done() : socket.end(done))),
      ),
  }
}

/** Over TCP it connects to the address; over UDP it listens there. */
async function receiveFrom(link: Link, settings: z.output<typeof consuming>, receiver: Receiver): Promise<void> {
  const fail = (error: Error): void => receiver.fail(link.failure('go on reading from', error))
  if (settings.ProtocolType === 'Udp') {
    const socket = link.udp().on('message', (bytes) => receiver.receive(bytes))
    await link.wait('listen on', once(socket.bind(settings.Port, settings.Host), 'listening'))
    socket.on('error', fail)
    try {
      socket.setRecvBufferSize(UDP_BUFFER_BYTES)
    } catch {
      // Linux grants what it may; other systems refuse and keep their default.
    }
    return
  }
  const socket = link.tcp().on('end', () => receiver.end())
  socket.on('data', (read: Buffer) => {
    for (let at = 0; at < read.length; at += settings.BufferSize)
      receiver.receive(read.subarray(at, at + settings.BufferSize))
  })
  await link.wait('connect to', once(socket, 'connect'))
  socket.on('error', fail)
}

export const socketProtocol = {
  publish: defineProtocol({
    name: 'Socket',
    only: 'publish',
    settings: publishing,
    async open(settings, { signal }) {
      const link = new Link(settings, settings.SendTimeoutMs, signal)
      try {
        return transportOver(link, await connect(link, settings))
      } catch (error) {
        await link.close()
        throw error
      }
    },
  }),
  consume: defineProtocol({
    name: 'Socket',
    only: 'consume',
    settings: consuming,
    open(settings, { signal }) {
      const link = new Link(settings, settings.ReceiveTimeoutMs, signal)
      return transportOver(link, { consume: (receiver) => receiveFrom(link, settings, receiver) })
    },
  }),
}
