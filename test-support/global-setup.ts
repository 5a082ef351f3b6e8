import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type BrokerName, DESK_VARIABLE, starters } from './shared-brokers.ts'

/** Starts each shared broker when a test first asks for it, so that other runs start nothing. */
export default async function setup() {
  const started = new Map<BrokerName, Promise<{ stop(): Promise<void> }>>()
  const path = `/${randomUUID()}/`
  const desk = createServer((request, response) => {
    const name = (Object.keys(starters) as BrokerName[]).find((known) => request.url === path + known)
    if (!name) return void response.writeHead(404).end()
    if (!started.has(name)) started.set(name, starters[name]())
    started.get(name)!.then(
      (broker) => response.end(JSON.stringify(broker)),
      (error) => response.writeHead(500).end(String(error)),
    )
  })
  await once(desk.listen(0, '127.0.0.1'), 'listening')
  process.env[DESK_VARIABLE] = `http://127.0.0.1:${(desk.address() as AddressInfo).port}${path}`

  return async () => {
    desk.close()
    desk.closeAllConnections()
    for (const result of await Promise.allSettled(started.values())) {
      if (result.status === 'fulfilled') await result.value.stop()
    }
  }
}
