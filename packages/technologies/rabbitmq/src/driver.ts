import { loadDriver, nextTurn } from '@thenwise/base/support'
import type * as Amqplib from 'amqplib'
import type { Socket } from 'node:net'

let driver: typeof Amqplib | undefined

export function amqplib(): typeof Amqplib {
  if (driver) return driver
  // amqplib keeps the setImmediate that it sees while loading. With a fake one, it would never write again.
  const current = globalThis.setImmediate
  Reflect.set(globalThis, 'setImmediate', (callback: () => void) => void nextTurn().then(callback))
  try {
    return (driver = loadDriver<typeof Amqplib>('amqplib', 'RabbitMQ'))
  } finally {
    globalThis.setImmediate = current
  }
}

/** amqplib writes each message by itself, which with `noDelay` is a packet each. This joins those of one burst. */
export function joinWrites(model: Amqplib.ChannelModel): void {
  const socket = (model.connection as { stream?: Socket }).stream
  if (!socket) return
  const write = socket.write.bind(socket)
  socket.write = (frame: Uint8Array): boolean => {
    if (!socket.writableCorked) {
      socket.cork()
      void Promise.resolve().then(() => socket.uncork())
    }
    return write(frame)
  }
}
