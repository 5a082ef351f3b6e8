import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'

export interface Bank {
  url: string
  /** Where it books entries. */
  ledgerUrl?: string | undefined
  stop(): void
}

/** The system under test. It receives transfers, and sends entries and signed confirmations. */
export async function startBank(secret: string, fault?: 'wrong amount' | 'bad signature' | 'silence'): Promise<Bank> {
  const sign = (body: string): string => {
    const signed = ['{"alg":"HS256"}', body].map((part) => Buffer.from(part).toString('base64url')).join('.')
    const key = fault === 'bad signature' ? `not ${secret}` : secret
    return `${signed}.${createHmac('sha256', key).update(signed).digest('base64url')}`
  }
  const book = async ({ id, amount }: { id: string; amount: string }, callbackUrl: string): Promise<void> => {
    const total = String(Number(amount) + (fault === 'wrong amount' ? 2 : 1))
    const booked = await fetch(`${bank.ledgerUrl}/entries`, { method: 'POST', body: JSON.stringify({ amount: total }) })
    const body = JSON.stringify({ id, ...((await booked.json()) as { entry: string }) })
    if (fault !== 'silence') await fetch(callbackUrl, { method: 'PUT', body, headers: { 'x-signature': sign(body) } })
  }
  const server = createServer(async (request, response) => {
    const transfer = (await json(request)) as { id: string; amount: string }
    response.writeHead(202).end()
    await book(transfer, String(request.headers['x-callback-url'])).catch(console.error)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const bank: Bank = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => server.close().closeAllConnections(),
  }
  return bank
}
