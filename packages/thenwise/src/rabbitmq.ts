export { QueueHandler, RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from '@thenwise/rabbitmq'
export type { DeclareOptions, QueueHandlerOptions, RabbitMqAdmin, RabbitMqConnectionOptions } from '@thenwise/rabbitmq'
