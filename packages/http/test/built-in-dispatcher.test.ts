import { HttpClient } from '@thenwise/http'
import { expect, test } from 'vitest'
import { echo, serving } from '../../../test-support/http-servers.ts'

// In a file of its own: the built-in fetch must come before the installed undici.
test('sends through the dispatcher that the built-in fetch has set', async () => {
  const { url } = await serving(echo)
  await (await fetch(url)).text()
  const response = await new HttpClient().send({ method: 'POST', path: url, query: { cookie: 'a=1' }, body: 'x' })
  expect([response.json().body, response.headers['set-cookie']]).toEqual(['x', 'a=1'])
})
