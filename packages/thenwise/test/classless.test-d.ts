import express from 'express'
import Fastify from 'fastify'
import { createServer } from 'node:http'
import { AbstractTestsBase, combine, GenericSteps, type ScenarioContext } from 'thenwise'
import { HttpMockTests } from 'thenwise/http-mock'
import { scenarios as inJest } from 'thenwise/jest'
import { KafkaTests } from 'thenwise/kafka'
import { asJson } from 'thenwise/messaging'
import { PlaywrightTests } from 'thenwise/playwright'
import { RabbitMqTests } from 'thenwise/rabbitmq'
import { RestConfiguration, RestSession, RestTests, serve, type HttpRequest, type HttpResponse } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'

interface Order {
  id: number
}

for (const app of [express(), Fastify(), createServer(), Promise.resolve(express())]) void serve(app)
void serve((request, response) => response.end(request.url))
// @ts-expect-error a URL is no application
void serve('http://localhost')

const test = scenarios(combine(RestTests, KafkaTests<string, Order>, PlaywrightTests), {
  settings: { rest: { base_url: serve(express()), timeout_ms: 5, headers: { a: 'b' } } },
})
test.beforeAll(({ steps }) => steps.given.authenticatingWith({ bearer: 'a' }))
test('a', async ({ steps, tests, configuration }) => {
  const order: Order = await steps.given.at(configuration.baseUrl).when.invoking({}).returningJson<Order>()
  const response: HttpResponse = await steps.returningResponse()
  const handler = await tests.topicHandler({ topic: configuration.topic, ...asJson<Order>() })
  const id: number = (await steps.given.aTopicHandler(handler).returningMessage()).content.id
  // @ts-expect-error no technology of this test has the step
  steps.aQueueHandler(order, response, id)
})

inJest(combine(RestTests, RabbitMqTests))('a', async ({ steps, tests }) => {
  await steps.given.aQueueHandler(await tests.queueHandler()).when.invoking({})
})
inJest(RestTests).beforeAll(({ steps }) => steps.invoking({}))
scenarios(HttpMockTests)('a', ({ steps }) => steps.waiting(1))
scenarios(AbstractTestsBase)('a', ({ steps }) => steps.waiting(1))

class WithoutRestSteps extends RestTests<GenericSteps> {
  readonly stepsType = GenericSteps
  readonly configuration = new RestConfiguration()
}
// @ts-expect-error a class that names its steps gets no others
scenarios(WithoutRestSteps)('a', ({ steps }) => steps.invoking({}))

class OwnSteps extends GenericSteps {
  private session = 1
  counting(): this {
    return this.step('counting', () => void this.session++)
  }
}
class WithOwnSteps extends RestTests<OwnSteps> {
  readonly stepsType: new () => OwnSteps = OwnSteps
  readonly configuration = new RestConfiguration()
}
scenarios(WithOwnSteps)('a', ({ steps }) => steps.counting())

export function contextOf<T extends AbstractTestsBase>(tests: T): ScenarioContext<T> {
  return { tests, steps: tests.steps, configuration: tests.configuration }
}

export class SigningSession extends RestSession {
  override send(request: HttpRequest): Promise<HttpResponse> {
    return super.send({ ...request, headers: { signature: Buffer.from(request.body ?? '').toString('hex') } })
  }
}
scenarios(RestTests)('a', ({ steps }) => steps.aRestSession(new SigningSession()).invoking({ body: new FormData() }))
