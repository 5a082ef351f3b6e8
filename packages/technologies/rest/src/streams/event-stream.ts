import type { BlindSpot } from '@thenwise/base/capture'
import { badInput, formatBytes, lazyDependency, messageOf, nextTurn, ThenwiseError } from '@thenwise/base/support'
import { responseError, type BodyStream, type HttpResponse, type OutgoingRequest } from '@thenwise/technologies/http'
import { MessageHandler, type HandlerInput, type Receiver, type Transport } from '@thenwise/technologies/messaging'
import type * as EventSourceParser from 'eventsource-parser'
import type { StreamState } from './stream.ts'

const library = lazyDependency<typeof EventSourceParser>('eventsource-parser')
const HEADERS = { accept: 'text/event-stream', 'accept-encoding': 'identity', 'cache-control': 'no-cache' }

/** Server-sent events. A message's content is the event's data, its key the id, and `headers.event` the type. */
export class EventStreamHandler<K = unknown, V = string> extends MessageHandler<K, V> {
  readonly #state: StreamState

  /** @internal */
  constructor(state: StreamState, types: readonly string[] | undefined, options: HandlerInput<K, V>) {
    if (types?.length === 0)
      throw badInput('events is empty, so every event would be dropped. Name a type, or leave it out.')
    super(new EventStreamTransport(state, types), options)
    this.#state = state
  }

  /** Whether the server has ended the stream in good order. */
  get ended(): boolean {
    return this.#state.ended
  }
}

class EventStreamTransport implements Transport {
  readonly name: string
  readonly #state: StreamState
  readonly #types: readonly string[] | undefined
  #cut = (): void => {}

  constructor(state: StreamState, types: readonly string[] | undefined) {
    this.#types = types
    this.name = state.name
    this.#state = state
  }

  send(): never {
    throw badInput(`Server-sent events only come from the server, so nothing can be published to ${this.name}.`)
  }

  async flush(): Promise<void> {}

  async consume(receiver: Receiver): Promise<void> {
    const { request, session, scenario } = this.#state
    const own = Object.entries(request.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value])
    const headers = { ...HEADERS, ...(Object.fromEntries(own) as object) }
    const hops: [OutgoingRequest, HttpResponse][] = []
    const onResponse = (sent: OutgoingRequest, hop: HttpResponse): void => void hops.push([sent, hop])
    const context = { stream: this.#reading(receiver), onResponse, signal: scenario.signal }
    const response = await session.client.send({ ...request, headers }, context).catch(withFlushAdvice)
    if (!response.ok) throw responseError(response, 'The event stream did not open: ')
    refuseOtherContent(response)
    for (const [sent, hop] of hops) session.contract?.checkHead(sent, hop, scenario.journal)
  }

  /** The protocol has no way to ask the server, so this only lets what has arrived be read. */
  async catchUp(): Promise<void> {
    await nextTurn()
  }

  findBlindSpot(): Promise<BlindSpot | undefined> {
    return this.#state.findBlindSpot()
  }

  async close(): Promise<void> {
    this.#cut()
  }

  #reading(receiver: Receiver): BodyStream {
    const state = this.#state
    const { maxResponseBytes } = state.session.client.http
    const decoder = new TextDecoder()
    const types = this.#types
    let [isBroken, hasEnded, last] = [false, false, '']
    const fail = (problem: string, cause?: unknown): void => {
      isBroken = true
      receiver.fail(new ThenwiseError(`The event stream ${this.name} ${problem}`, { cause }))
    }
    const parser = library().createParser({
      maxBufferSize: maxResponseBytes,
      onEvent({ event = 'message', id, data }) {
        if (hasEnded) return fail('ended in the middle of an event, which a client drops.')
        if (types && !types.includes(event)) return
        state.noteMessage()
        receiver.receive(Buffer.from(data), { ...(id !== undefined && { key: id }), headers: { event } })
      },
      // The standard has a client pass over the other faults, such as an unknown field.
      onError({ type }) {
        if (type !== 'max-buffer-size-exceeded') return
        fail(`has an event over the limit of ${formatBytes(maxResponseBytes)}. Raise max_response_bytes.`)
      },
    })
    const feed = (text: string): void => {
      last = text || last
      parser.feed(text)
    }
    return {
      begin: (close) => (this.#cut = close),
      data: (chunk) => (isBroken ? this.#cut() : feed(decoder.decode(chunk, { stream: true }))),
      end(error) {
        if (error) return fail(`was cut (${messageOf(error)}), so later events would be missed.`, error)
        // The parser waits to see whether a line feed follows.
        if (!isBroken && last.endsWith('\r')) feed('\n')
        hasEnded = true
        // Brings out an event that lacks its end.
        if (!isBroken) feed('\n\n')
        state.noteEnd()
      },
    }
  }
}

function refuseOtherContent(response: HttpResponse): void {
  const { method, url, status } = response
  const [type = 'no Content-Type', encoding = 'identity'] = ['content-type', 'content-encoding'].map((name) =>
    response.header(name),
  )
  const lead = `The event stream did not open: ${method} ${url} answered ${status} with`
  if (!/^\s*text\/event-stream\s*(?:;|$)/i.test(type))
    throw new ThenwiseError(`${lead} ${type}, not text/event-stream.`)
  if (encoding.toLowerCase() !== 'identity')
    throw new ThenwiseError(`${lead} the encoding ${encoding}. A compressed stream cannot be read.`)
}

function withFlushAdvice(error: unknown): never {
  if (!(error instanceof ThenwiseError) || !error.message.endsWith('the server had not answered.')) throw error
  const advice = 'A server must send the head of a stream before its first event: in Node, with flushHeaders().'
  throw new ThenwiseError(`${error.message} ${advice}`, { transient: true })
}
