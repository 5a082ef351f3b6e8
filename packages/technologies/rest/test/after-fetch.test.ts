import { RestSession } from 'thenwise/rest'
import { expect, test } from 'vitest'
import { serving } from '../../../../test-support/http-servers.ts'

// In a file of its own, so that Node's fetch is the first to set the global dispatcher.
test("a session works after Node's own fetch has run", async () => {
  const { url } = await serving((_, response) => void response.setHeader('set-cookie', ['a=1', 'b=2']).end('hello'))
  await (await fetch(url)).text()
  expect((await new RestSession({ baseUrl: url }).send({ path: '' })).text()).toBe('hello')
})
