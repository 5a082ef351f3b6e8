import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import type { Order } from './pipeline'

const CATALOGUE = ['Hello Kitty mug', 'Kitty litter', 'Hello World poster', 'Dog lead']
const PASSWORDS: Record<string, string> = { shopper: 'example-only-1' }

/** The shop's page and REST API. It hands each new order to `place`. */
export async function startServer(place: (order: Order) => Promise<void>): Promise<{ url: string; stop(): void }> {
  const orders: Order[] = []

  async function answer(request: IncomingMessage): Promise<[status: number, body: unknown]> {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://shop')
    const body = request.method === 'POST' ? ((await json(request)) as Record<string, string>) : {}
    switch (`${request.method} ${pathname}`) {
      case 'POST /login':
        return body['password'] && PASSWORDS[body['name'] ?? ''] === body['password']
          ? [200, { name: body['name'] }]
          : [401, {}]
      case 'GET /hints':
        return [
          200,
          CATALOGUE.filter((item) => item.toLowerCase().includes(searchParams.get('q')?.toLowerCase() ?? '')),
        ]
      case 'GET /orders':
        return [200, orders]
      case 'POST /orders': {
        const { id = randomUUID(), customer, item } = body
        if (!customer || !item) return [422, { error: 'an order needs a customer and an item' }]
        orders.push({ id, customer, item })
        await place({ id, customer, item })
        return [201, { id, customer, item }]
      }
      default:
        return [404, { error: 'no such resource' }]
    }
  }

  const server = createServer(async (request, response) => {
    if (request.url === '/') {
      const page = readFileSync(new URL('shop.html', import.meta.url))
      return void response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(page)
    }
    const [status, body] = await answer(request).catch((error: Error) => [500, { error: error.message }] as const)
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  return { url: `http://127.0.0.1:${port}/`, stop: () => server.close().closeAllConnections() }
}
