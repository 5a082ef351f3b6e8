import { combine } from 'thenwise'
import { KafkaTests, type TopicHandler } from 'thenwise/kafka'
import { asJson } from 'thenwise/messaging'
import { RabbitMqTests, type QueueHandler } from 'thenwise/rabbitmq'
import { RestTests } from 'thenwise/rest'
import { startPipeline, type Order, type PipelineOptions } from './service/pipeline'
import { startServer } from './service/server'
import { ShopSteps } from './shop-steps'
import { ShopConfiguration } from './shop_configuration'

export class OrderTests extends combine(
  RestTests<ShopSteps, ShopConfiguration>,
  RabbitMqTests<string, Order>,
  KafkaTests<string, Order>,
) {
  readonly stepsType = ShopSteps
  readonly configuration = new ShopConfiguration()

  /** Starts the service for this test, and listens to its exchange and its topic. */
  async startShop(
    options: Pick<PipelineOptions, 'batchSize' | 'fault'>,
  ): Promise<{ orders: QueueHandler<string, Order>; invoices: TopicHandler<string, Order> }> {
    const { connectionUri, bootstrapServers } = this.configuration
    const pipeline = await startPipeline({
      ...options,
      rabbitMqUri: connectionUri,
      kafkaServers: [...bootstrapServers],
    })
    this.scenario.onTeardown(pipeline.stop)
    const server = await startServer(pipeline.place)
    this.scenario.onTeardown(server.stop)
    process.env['SHOP_URL'] = server.url

    const orders = await this.queueHandler({ exchange: pipeline.exchange, routingKey: '#', ...asJson<Order>() })
    const invoices = await this.topicHandler({ topic: pipeline.topic, ...asJson<Order>() })
    await this.steps.given.aQueueHandler(orders).consuming().and.aTopicHandler(invoices).consuming()
    return { orders, invoices }
  }
}
