// One mock of `fetch`, in a process of its own: they all patch the same globals.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { sized } from '../size.mjs'
import { serve } from './child.mjs'

// A request that gets past its mock ends here, and fails the benchmark.
const real = createServer((_, response) => response.writeHead(500).end('{}'))
await once(real.listen(0, '127.0.0.1'), 'listening')
const ORIGIN = `http://127.0.0.1:${real.address().port}`
const [ROUND_MS, MOST_REQUESTS] = [sized(400, 20), 20_000]

const mocks = {
  async thenwise(routes) {
    const { HttpMocker } = await import('../../dist/http-mock.mjs')
    const mock = new HttpMocker({ realHttp: false })
    for (const { path, json } of routes) mock.get(ORIGIN + path, { json })
    mock.start()
  },
  async MockAgent(routes) {
    const { MockAgent, setGlobalDispatcher } = await import('undici')
    const agent = new MockAgent()
    agent.disableNetConnect()
    setGlobalDispatcher(agent)
    const headers = { 'content-type': 'application/json' }
    for (const { path, json } of routes) agent.get(ORIGIN).intercept({ path }).reply(200, json, { headers }).persist()
  },
  async msw(routes) {
    const [{ http, HttpResponse }, { setupServer }] = await Promise.all([import('msw'), import('msw/node')])
    const handlers = routes.map(({ path, json }) => http.get(ORIGIN + path, () => HttpResponse.json(json)))
    setupServer(...handlers).listen({ onUnhandledRequest: 'error' })
  },
  async nock(routes) {
    const { default: nock } = await import('nock')
    nock.disableNetConnect()
    const scope = nock(ORIGIN).persist()
    for (const { path, json } of routes) scope.get(path).reply(200, json)
  },
}

const [name, count] = process.argv.slice(2)
const routes = Array.from({ length: Number(count) }, (_, id) => ({ path: `/items/${id}`, json: { id } }))
await mocks[name](routes)

serve({}, async () => {
  const startedAt = performance.now()
  let requests = 0
  // Whole passes only, since a mock may find its first routes sooner than its last.
  do {
    for (const { path, json } of routes) {
      const response = await fetch(ORIGIN + path)
      const { id } = await response.json()
      if (response.status !== 200 || id !== json.id) throw new Error(`${name} gave a wrong answer to ${path}.`)
    }
    requests += routes.length
  } while (performance.now() - startedAt < ROUND_MS && requests < MOST_REQUESTS)
  return (requests * 1000) / (performance.now() - startedAt)
})
