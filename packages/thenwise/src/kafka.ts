export { KafkaConfiguration, KafkaSteps, KafkaTests } from '@thenwise/kafka'
export type { KafkaConnection, TopicHandler, TopicHandlerOptions } from '@thenwise/kafka'
