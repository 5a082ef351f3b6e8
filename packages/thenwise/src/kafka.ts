export { KafkaConfiguration, KafkaSteps, KafkaTests, TopicHandler } from '@thenwise/kafka'
export type { KafkaConnection, TopicHandlerOptions } from '@thenwise/kafka'
