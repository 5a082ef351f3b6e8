import { HttpClient, resolveUrl } from '@thenwise/technologies/http'
import { encodeMessage, asSent, parseBody, type FlowRequest, type FlowResponse } from './messages.ts'
import type { RealComponent } from './options.ts'

/** A request's `uri` and `path` as scripts see them. `pairUrls` are ours, and so are taken off again. */
export function addressOf(
  written: string,
  target: RealComponent | undefined,
  pairUrls: readonly string[],
): { uri: string; path: string } {
  const own = pairUrls.find((url) => written === url || written.startsWith(`${url}/`) || written.startsWith(`${url}?`))
  const uri = written.slice(own?.length ?? 0)
  if (target) {
    const url = resolveUrl(target.baseUrl, uri)
    if (target.tls) url.protocol = 'https:'
    return { uri: url.href, path: url.pathname }
  }
  const relative = `/${uri.replace(/^(?:https?:\/\/[^/?]*)?\/?/i, '')}`
  return { uri: relative, path: relative.split('?')[0]! }
}

/** Sends once, and follows no redirect. */
export async function sendTo(
  { baseUrl, tls }: RealComponent,
  request: FlowRequest,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<FlowResponse> {
  const { headers, bytes } = encodeMessage(asSent(request))
  const client = new HttpClient({
    baseUrl: baseUrl?.href,
    tls,
    timeoutMs,
    signal,
    cookies: false,
    followRedirects: false,
  })
  const joined = Object.fromEntries(Object.entries(headers).map(([name, values]) => [name, values.join(', ')]))
  const response = await client.send({ method: request.method, path: request.uri, headers: joined, body: bytes })
  const lists = Object.entries(response.headers).map(([name, value]) => [
    name,
    name === 'set-cookie' ? [...response.setCookies] : [value],
  ])
  return {
    status: response.status,
    headers: Object.fromEntries(lists),
    body: parseBody(response.bytes),
    rawBody: response.bytes,
  }
}
