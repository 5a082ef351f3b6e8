import { HttpMocker } from 'thenwise/http-mock'
import { onTestFinished } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

export const SHOP = 'http://shop.test'

export function started(options = {}) {
  const mock = new HttpMocker(options).start()
  onTestFinished(() => mock.stop())
  return mock
}

export const textOf = async (url, init?) => (await fetch(url, init)).text()
export const causeOf = async (url, init?) => (await failureOf(fetch(url, init))).cause
export const fits = (url, init?) =>
  fetch(url, init).then(
    () => true,
    (error) => (error.cause?.name === 'NoMockAddress' ? false : Promise.reject(error)),
  )
