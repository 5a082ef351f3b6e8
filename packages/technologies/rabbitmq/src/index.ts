export { RabbitMqAdmin, type DeclareOptions } from './admin.ts'
export * from './client.ts'
export type { RabbitMqConnectionOptions } from './connection.ts'
export * from './queue-handler.ts'
export * from './rabbitmq-configuration.ts'
export * from './rabbitmq-steps.ts'
export * from './rabbitmq-tests.ts'

export * from './protocol.ts'
