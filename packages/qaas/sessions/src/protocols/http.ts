import { sleep, ThenwiseError } from '@thenwise/base/support'
import type { Problems } from '@thenwise/formats/yaml'
import { createDeserializer, createSerializer, type ItemMetadata } from '@thenwise/qaas/items'
import { HttpClient, parseHttpUrl, resolveUrl, setHeaders, type HttpResponse } from '@thenwise/technologies/http'
import { STATUS_CODES } from 'node:http'
import type { z } from 'zod'
import { http } from '../schemas/peers.ts'
import type { Caller, CallProtocol, Transaction } from './caller.ts'
import { authorizationOf } from './jwt.ts'

type Http = z.output<typeof http>

const DEFAULT_PORT = 8080
// Those that .NET files under a response's content.
const CONTENT_HEADER = /^(?:content-(?!security)|allow$|expires$|last-modified$)/
const CONTENT_TYPES: Readonly<Record<string, string>> = {
  Json: 'application/json',
  Yaml: 'application/yaml',
  Xml: 'application/xml',
  XmlElement: 'application/xml',
  MessagePack: 'application/vnd.msgpack',
  ProtobufMessage: 'application/x-protobuf',
}

export const httpProtocol: CallProtocol<typeof http, 'Http'> = { name: 'Http', settings: http, prepare }

function prepare(config: Http, transaction: Transaction, problems: Problems): Caller {
  const { InputSerialize, OutputDeserialize, TimeoutMs: timeoutMs } = transaction
  const { Method: method, JwtAuth } = config
  const url = problems.attempt(config, 'BaseAddress', () => urlOf(config))
  const hasBody = method !== 'Get' && method !== 'Head'
  const headers: Record<string, string> = {}
  if (InputSerialize && hasBody) headers['content-type'] = CONTENT_TYPES[InputSerialize.Serializer]!
  for (const key of ['Headers', 'RequestHeaders'] as const) {
    problems.attempt(config, key, () => setHeaders(headers, config[key]))
  }
  if (JwtAuth)
    problems.attempt(config, 'JwtAuth', () => setHeaders(headers, { authorization: authorizationOf(JwtAuth) }))
  const serialize = createSerializer(InputSerialize, problems)
  return {
    usesSerializers: true,
    encode: (body, origin) => serialize(hasBody ? body : null, origin),
    decode: createDeserializer(OutputDeserialize, problems),
    open({ signal }) {
      const client = new HttpClient({ headers, timeoutMs, signal })
      return async (body, { metadata: { Http: own } }, onSend) => {
        const request = {
          method,
          path: own?.Uri ?? url,
          headers: { ...own?.Headers, ...own?.RequestHeaders, 'content-length': undefined },
          body: body.length > 0 ? body : undefined,
        }
        for (let attempt = 1; ; attempt++) {
          try {
            const response = await client.send(request, attempt === 1 ? { onSend } : {})
            return { bytes: response.bytes, metadata: metadataOf(response), timestamp: response.timestamp }
          } catch (error) {
            if (attempt >= config.Retries || !(error instanceof ThenwiseError && error.transient)) throw error
          }
          await sleep(config.MessageSendRetriesIntervalMs, signal)
        }
      }
    },
  }
}

function urlOf({ BaseAddress, Port, Route }: Http): string {
  const base = parseHttpUrl(BaseAddress, 'it')
  // From the text, because a URL forgets a written port that is its scheme's default.
  const hasPort = /^[^/]*\/\/[^/?#]*:\d+(?:[/?#]|$)/.test(BaseAddress)
  if (Port !== undefined || !hasPort) base.port = String(Port ?? DEFAULT_PORT)
  return resolveUrl(base, Route).href
}

function metadataOf({ status, headers }: HttpResponse): ItemMetadata {
  const part = (isContent: boolean): Record<string, string> =>
    Object.fromEntries(Object.entries(headers).filter(([name]) => CONTENT_HEADER.test(name) === isContent))
  const ReasonPhrase = STATUS_CODES[status] ?? ''
  return {
    Http: { StatusCode: status, ReasonPhrase, Version: '1.1', Headers: part(true), ResponseHeaders: part(false) },
  }
}
