import { provideBrokers } from 'thenwise/services'
import { ShopConfiguration } from './orders/shop_configuration'

/** Uses the brokers that the configuration names, else starts private ones. The other examples run without them. */
export default function setup(): Promise<() => Promise<void>> {
  const configuration = new ShopConfiguration()
  return provideBrokers({
    rabbitmq: { configuration },
    kafka: { configuration },
    onMissing: (broker, reason) => console.warn(`Skipping the examples that need ${broker}. ${reason}`),
  })
}
