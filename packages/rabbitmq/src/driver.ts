import { loadDriver, nextTurn } from '@thenwise/support'
import type * as Amqplib from 'amqplib'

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
