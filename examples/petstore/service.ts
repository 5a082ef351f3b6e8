import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'

export interface Pet {
  name: string
  status: 'available' | 'sold'
}

/** The system under test. A new pet is listed a moment after it is accepted, as behind a search index. */
export async function startPetstore(): Promise<{ url: string; stop(): void }> {
  const pets: Pet[] = []
  const server = createServer(async (request, response) => {
    const answer = (status: number, body: unknown): void => {
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
    }
    if (request.url !== '/v2/pets') return answer(404, { error: 'no such resource' })
    if (request.method === 'GET')
      return answer(
        200,
        pets.filter((pet) => pet.status === 'available'),
      )
    const pet = (await json(request).catch(() => undefined)) as Pet | undefined
    if (!pet?.name) return answer(422, { error: 'a pet needs a name' })
    setTimeout(() => pets.push(pet), 20)
    answer(202, pet)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as AddressInfo
  return { url: `http://127.0.0.1:${port}/v2/`, stop: () => server.close().closeAllConnections() }
}
