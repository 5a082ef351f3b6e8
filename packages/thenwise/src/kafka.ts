export { KafkaConfiguration, KafkaSteps, KafkaTests, TopicHandler } from '@thenwise/technologies/kafka'
export type { KafkaConnection, TopicHandlerOptions } from '@thenwise/technologies/kafka'
