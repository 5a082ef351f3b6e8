import { startHttpServer, type HttpHandler, type HttpServerOptions } from '@thenwise/technologies/http'
import { onTestFinished } from 'vitest'

/** A loopback HTTP server that lasts for one test. */
export async function serving(handler: HttpHandler, options: HttpServerOptions = {}) {
  const server = await startHttpServer(options, handler)
  onTestFinished(server.close)
  return server
}

/** Describes the request in JSON. `?status=`, `?location=` and `?cookie=` shape the answer. */
export const echo: HttpHandler = ({ method, url, headers, body, raw }, response) => {
  const query = new URLSearchParams(url.split('?')[1])
  response.statusCode = Number(query.get('status') ?? 200)
  if (query.has('location')) response.setHeader('location', query.get('location')!)
  response.setHeader('set-cookie', query.getAll('cookie')).setHeader('content-type', 'application/json')
  response.end(JSON.stringify({ method, url, headers, body: body.toString(), port: raw.socket.remotePort }))
}
