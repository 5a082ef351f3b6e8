import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'

const schemas: string[] = []

/** A mock of a schema registry, with the three routes that the example's client uses. */
export const mockRegistry = createServer((request, response) => {
  const answer = (body: object, status = 200): void =>
    void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  const path = request.url ?? ''
  if (path.startsWith('/config/')) return answer({ compatibilityLevel: 'BACKWARD' })
  if (request.method === 'POST') {
    return void json(request).then((body) => answer({ id: schemas.push((body as { schema: string }).schema) }))
  }
  const schema = schemas[Number(/^\/schemas\/ids\/(\d+)/.exec(path)?.[1]) - 1]
  answer(schema ? { schema } : { error_code: 40403, message: 'Schema not found' }, schema ? 200 : 404)
})
