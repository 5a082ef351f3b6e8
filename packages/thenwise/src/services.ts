export {
  missingPrerequisite,
  provideBrokers,
  startKafka,
  startRabbitMq,
  startRedis,
} from '@thenwise/technologies/services'
export type {
  BrokerRequest,
  KafkaRequest,
  KafkaService,
  KafkaServiceOptions,
  ProvideBrokersOptions,
  RabbitMqService,
  RabbitMqServiceOptions,
  Service,
  ServiceName,
  ServiceOptions,
  ServiceTls,
} from '@thenwise/technologies/services'
