import { combine, type Expected } from 'thenwise'
import { KafkaSteps } from 'thenwise/kafka'
import { RabbitMqSteps } from 'thenwise/rabbitmq'
import { hasJson, RestSteps } from 'thenwise/rest'
import { By, hasText, UiSteps, type UiElement } from 'thenwise/ui'
import type { Order } from './service/pipeline'
import type { User } from './shop_configuration'

// Written on UiSteps, so they run on Playwright and on Selenium.
export class ShopSteps extends combine(UiSteps, RestSteps, RabbitMqSteps<string, Order>, KafkaSteps<string, Order>) {
  loggingInAs({ name, password }: User): this {
    return this.step(`logging in as ${name}`, () =>
      this.typing(By.label('Name'), name).typing(By.label('Password'), password).clicking(By.text('Log in')),
    )
  }

  theUserLoggedIn(expected: Expected<string>): this {
    return this.step('the user logged in', () => this.theElement(By.testId('user'), hasText(expected)))
  }

  searchingFor(text: string): this {
    return this.step(`searching for ${text}`, () => this.clearing(By.label('Search')).typing(By.label('Search'), text))
  }

  theSearchHints(expected: Expected<readonly UiElement[]>): this {
    return this.step('the search hints', () => this.theElements(By.css('#hints a'), expected))
  }

  ordering(item: string): this {
    return this.step(`ordering ${item}`, () => this.searchingFor(item).clicking(By.linkText(item)))
  }

  placing(orders: readonly Order[]): this {
    return this.step(`placing ${orders.length} orders`, () =>
      this.repeating(orders, (order) => this.invoking({ method: 'POST', path: 'orders', json: order })),
    )
  }

  theOrders(expected: Expected<Order[]>): this {
    return this.step('the orders', () => this.theInvocation({ path: 'orders' }, hasJson(expected)))
  }
}
