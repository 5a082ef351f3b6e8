import { dropCredentials } from './headers.ts'
import type { OutgoingRequest } from './request.ts'
import type { HttpResponse } from './response.ts'
import { parseHttpUrl } from './urls.ts'

/** The request that follows a redirect, by the rules of the Fetch standard. None if the response is final. */
export function redirected(request: OutgoingRequest, response: HttpResponse): OutgoingRequest | undefined {
  const { status } = response
  const { location } = response.headers
  if (location === undefined || ![301, 302, 303, 307, 308].includes(status)) return undefined
  // Headers arrive as Latin-1, but servers write raw UTF-8 here.
  const target = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
  const url = parseHttpUrl(target, 'the target of a redirect', request.url)
  url.username = url.password = ''
  const headers = { ...request.headers }
  if (url.origin !== request.url.origin) dropCredentials(headers)
  const becomesGet = status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST'
  if (!becomesGet) return { ...request, url, headers }
  for (const name of Object.keys(headers)) if (name.startsWith('content-')) delete headers[name]
  return { method: 'GET', url, headers, body: undefined }
}
