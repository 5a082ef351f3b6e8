import { createServer } from 'node:http'
import { hasStatus, RestTests, serve } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'

const server = createServer((request, response) => response.writeHead(Number(request.url.slice(1))).end())
const test = scenarios(RestTests, { settings: { rest: { base_url: serve(server) } } })

test('each branch checks its own response, and the latest stands afterwards', async ({ steps, tests }) => {
  const { requests, responses } = tests.restSession
  const after = (answers) => steps.eventuallyAssertThat(() => responses.length >= answers, true)
  await steps.given.invoking({ path: '200' })
  await steps.when.concurrently(
    () =>
      steps
        .invoking({ path: '201' })
        .step('lingering', () => after(3))
        .then.theResponse(hasStatus(201)),
    () =>
      after(2)
        .concurrently(() => steps.invoking({ path: '202' }))
        .then.theResponse(hasStatus(202)),
    () => after(3).then.theResponse(hasStatus(200)),
  )
  await steps.then.theResponse(hasStatus(202))
  expect(requests.where(({ metadata }) => metadata.url.endsWith('201'))).toHaveLength(1)
})
