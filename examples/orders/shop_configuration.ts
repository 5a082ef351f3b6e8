import { combine } from 'thenwise'
import { KafkaConfiguration } from 'thenwise/kafka'
import { RabbitMqConfiguration } from 'thenwise/rabbitmq'
import { RestConfiguration } from 'thenwise/rest'
import { UiConfiguration } from 'thenwise/ui'

export interface User {
  name: string
  password: string
}

export class ShopConfiguration extends combine(
  UiConfiguration,
  RestConfiguration,
  RabbitMqConfiguration,
  KafkaConfiguration,
) {
  get user(): User {
    return { name: this.parser.get('user', 'name'), password: this.parser.get('user', 'password') }
  }

  get hasBrokers(): boolean {
    return this.parser.hasOption('rabbitmq', 'connection_uri') && this.parser.hasOption('kafka', 'url')
  }
}
