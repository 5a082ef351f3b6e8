export * as kafka from './by-hand-kafka.mjs'
export * as rabbitmq from './by-hand-rabbitmq.mjs'
