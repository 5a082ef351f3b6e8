export { QueueHandler, RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from '@thenwise/technologies/rabbitmq'
export type {
  DeclareOptions,
  QueueHandlerOptions,
  RabbitMqAdmin,
  RabbitMqConnectionOptions,
} from '@thenwise/technologies/rabbitmq'
