import { badInput, lazyDependency, now, TIMED_OUT, within } from '@thenwise/base/support'
import {
  DeadlinePassed,
  requestFailure,
  responseError,
  type Handshake,
  type HttpResponse,
} from '@thenwise/technologies/http'
import type { IncomingMessage } from 'node:http'
import type * as Ws from 'ws'
import type { StreamState } from './stream.ts'

const library = lazyDependency<typeof Ws>('ws')
const MOST_REFUSAL_BYTES = 64 * 1024

/** Opens a WebSocket with the session's cookies and credentials. `listen` gets it before any message can arrive. */
export async function openWebSocket(
  state: StreamState,
  protocols: readonly string[],
  listen: (socket: Ws.WebSocket) => void,
): Promise<void> {
  const { request, session, scenario } = state
  let handshake: Handshake | undefined
  const response = await session.client.authorizing(request, (authorized) => {
    handshake = session.client.http.handshake(authorized)
    return shakeHands(state, handshake, protocols, listen)
  })
  if (response.status !== 101) throw responseError(response, 'The WebSocket did not open: ')
  session.contract?.checkHead(handshake!.request, response, scenario.journal)
}

async function shakeHands(
  { request, session, scenario }: StreamState,
  handshake: Handshake,
  protocols: readonly string[],
  listen: (socket: Ws.WebSocket) => void,
): Promise<HttpResponse> {
  const { url, headers } = handshake.request
  if (handshake.proxy) throw badInput(`A WebSocket cannot go through a proxy. Add ${url.host} to no_proxy.`)
  const { WebSocket } = library()
  const socket = new WebSocket(url.href.replace(/#.*/s, ''), [...protocols], {
    ...handshake.tls,
    headers: { ...headers, 'accept-encoding': 'identity' },
    maxPayload: session.client.http.maxResponseBytes,
  })
  socket.once('open', () => listen(socket))
  try {
    const answer = await within(answerTo(socket, handshake), request.timeoutMs, scenario.signal)
    if (answer === TIMED_OUT) throw new DeadlinePassed('the server had not answered')
    if (answer.status !== 101) socket.terminate()
    return answer
  } catch (error) {
    socket.terminate()
    scenario.signal.throwIfAborted()
    throw requestFailure(error, handshake.request, request.timeoutMs, undefined)
  }
}

function answerTo(socket: Ws.WebSocket, handshake: Handshake): Promise<HttpResponse> {
  const responseOf = ({ statusCode = 0, headers }: IncomingMessage, bytes: Buffer): HttpResponse =>
    handshake.answered({ status: statusCode, headers, bytes, timestamp: now() })
  return new Promise<() => HttpResponse>((resolve, reject) => {
    socket.on('error', reject)
    socket.once('upgrade', (head) => socket.once('open', () => resolve(() => responseOf(head, Buffer.alloc(0)))))
    socket.once('unexpected-response', (_request, refusal) => {
      let body = Buffer.alloc(0)
      const finish = (): void => resolve(() => responseOf(refusal, body))
      refusal.on(
        'data',
        (chunk: Buffer) => (body = Buffer.concat([body, chunk])).length > MOST_REFUSAL_BYTES && finish(),
      )
      refusal.on('error', finish).on('close', finish)
    })
  }).then((read) => read())
}
