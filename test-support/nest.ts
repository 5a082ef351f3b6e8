import 'reflect-metadata'
import { Controller, Module } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { ClientProxyFactory, MessagePattern } from '@nestjs/microservices'
import { onTestFinished } from 'vitest'

/** A real NestJS microservice that lasts for one test, and answers the pattern with this function. */
export async function nestService(transport: object, pattern: string, answer: (data) => unknown) {
  class Service {
    handle(data) {
      return answer(data)
    }
  }
  class Root {}
  // As calls, since the tests are not compiled with decorators.
  MessagePattern(pattern)(Service.prototype, 'handle', Object.getOwnPropertyDescriptor(Service.prototype, 'handle')!)
  Controller()(Service)
  Module({ controllers: [Service] })(Root)
  const app = await NestFactory.createMicroservice(Root, { ...transport, logger: false, abortOnError: false })
  onTestFinished(() => app.close())
  await app.listen()
}

/** A real NestJS client that lasts for one test. */
export function nestClient(transport: object) {
  const client = ClientProxyFactory.create(transport as never)
  onTestFinished(() => client.close())
  return client
}
