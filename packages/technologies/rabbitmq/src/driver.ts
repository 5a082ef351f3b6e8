import { loadDriver, nextTurn } from '@thenwise/base/support'
import type * as Amqplib from 'amqplib'
import type { Socket } from 'node:net'
import { restoreIntegers } from './exact-integers.ts'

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

interface FrameReader {
  /** The bytes that are not yet parsed. Older versions keep them in `rest`. */
  readonly unparsed?: { readonly bytes: Buffer }
  readonly rest?: Buffer
  recvFrame(): { readonly fields?: Record<string, unknown> } | false
}

const CONTENT_HEADER = 2
const FRAME_OVERHEAD = 8

/** Looks at the frame of each message's properties beside amqplib, which rounds their 64-bit integers. */
export function keepIntegersExact(model: Amqplib.ChannelModel): void {
  const reader = model.connection as unknown as FrameReader
  const read = reader.recvFrame.bind(reader)
  reader.recvFrame = () => {
    const bytes = reader.unparsed?.bytes ?? reader.rest
    // With less than a frame, amqplib reads on and calls this again.
    const isHeader =
      bytes?.[0] === CONTENT_HEADER &&
      bytes.length >= FRAME_OVERHEAD &&
      bytes.length >= FRAME_OVERHEAD + bytes.readUInt32BE(3)
    const frame = read()
    if (isHeader && frame && frame.fields) restoreIntegers(bytes, frame.fields)
    return frame
  }
}
