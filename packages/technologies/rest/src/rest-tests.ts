import { badInput, checkArguments, show } from '@thenwise/base/support'
import {
  AbstractTestsBase,
  DEFAULTS,
  explainFailure,
  GIVING_WAY,
  scenarioOf,
  type Defaults,
  type GenericSteps,
} from '@thenwise/engine/scenario'
import type { RequestInput } from '@thenwise/technologies/http'
import {
  checkHandlerOptions,
  openHandler,
  type HandlerInput,
  type MessageHandler,
} from '@thenwise/technologies/messaging'
import { RestConfiguration } from './rest-configuration.ts'
import { INSIDE, RestSession } from './rest-session.ts'
import { RestSteps } from './rest-steps.ts'
import { EventStreamHandler } from './streams/event-stream.ts'
import { StreamState } from './streams/stream.ts'
import { WebSocketHandler } from './streams/web-socket.ts'

interface StreamOptions<K, V> extends HandlerInput<K, V> {
  /** Whose cookies and credentials it uses. Default: `tests.restSession`. */
  readonly session?: RestSession | undefined
}

/** The request that opens an event stream, and how its events are read. */
export interface EventStreamOptions<K = unknown, V = string> extends Omit<RequestInput, 'signal'>, StreamOptions<K, V> {
  /** The types of event to keep, such as `['post']`. One that names no type is a `message`. Default: all. */
  readonly events?: readonly string[] | undefined
}

/** The request that opens a WebSocket, and how its messages are read and written. */
export interface WebSocketOptions<K = unknown, V = string>
  extends Pick<RequestInput, 'path' | 'query' | 'headers' | 'auth' | 'timeoutMs'>, StreamOptions<K, V> {
  /** The subprotocols to offer. */
  readonly protocols?: readonly string[] | undefined
}

const OF_HANDSHAKE = ['path', 'query', 'headers', 'auth', 'timeoutMs']
const OF_REQUEST = [...OF_HANDSHAKE, 'method', 'json', 'form', 'multipart', 'body', 'followRedirects']

const sessions = new WeakMap<object, RestSession>()

/** Tests of an HTTP service. */
export abstract class RestTests<
  TSteps extends GenericSteps = RestSteps,
  TConfiguration extends RestConfiguration = RestConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [GIVING_WAY]: readonly string[] = ['eventStreamHandler', 'webSocketHandler']
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [{ stepsType: RestSteps, configurationType: RestConfiguration }]
  /** Only a type: the steps that it has when no class of steps is named. */
  declare readonly '~steps': RestSteps

  /** This test's session, with the settings of `[rest]`. It starts with a copy of what `beforeAll` has logged in with. */
  get restSession(): RestSession {
    // No teardown: the end of the test stops its requests, and teardown actions may still send some.
    let session = sessions.get(this)
    if (session) return session
    sessions.set(this, (session = new RestSession(this.configuration.restSessionOptions)))
    const earlier = sessionOfHooks(this)
    if (earlier) session[INSIDE].client.continueFrom(earlier[INSIDE].client)
    return session
  }

  /** Opens a stream of server-sent events, and consumes it until the test ends. */
  async eventStreamHandler<K = unknown, V = string>(
    options: EventStreamOptions<K, V> = {},
  ): Promise<EventStreamHandler<K, V>> {
    checkArguments('eventStreamHandler', arguments, 0, 1)
    checkHandlerOptions('eventStreamHandler', options, [...OF_REQUEST, 'session', 'events'])
    return opened(
      this,
      new EventStreamHandler(stateOf(this, options), options.events && [options.events].flat(), options),
    )
  }

  /** Opens a WebSocket, and consumes it until the test ends. A full URL may begin with `ws://` or `wss://`. */
  async webSocketHandler<K = unknown, V = string>(
    options: WebSocketOptions<K, V> = {},
  ): Promise<WebSocketHandler<K, V>> {
    checkArguments('webSocketHandler', arguments, 0, 1)
    checkHandlerOptions('webSocketHandler', options, [...OF_HANDSHAKE, 'session', 'protocols'])
    const state = stateOf(this, { ...options, path: options.path?.replace(/^ws(s?:\/\/)/i, 'http$1') })
    return opened(this, new WebSocketHandler(state, [options.protocols ?? []].flat(), options))
  }
}

function sessionOfHooks(tests: object): RestSession | undefined {
  for (let hook = scenarioOf(tests).predecessor; hook; hook = hook.predecessor) {
    const session = sessions.get(hook.tests!)
    if (session) return session
  }
  return undefined
}

function stateOf(
  tests: RestTests<GenericSteps>,
  options: RequestInput & { session?: RestSession | undefined },
): StreamState {
  const { session = tests.restSession } = options
  if (!(INSIDE in Object(session))) throw badInput(`session must be a RestSession, but is ${show(session)}.`)
  const request = Object.fromEntries(Object.entries(options).filter(([name]) => OF_REQUEST.includes(name)))
  return new StreamState(session[INSIDE], request, scenarioOf(tests))
}

/** A stream keeps nothing for a late consumer, so it is consumed from the start. */
async function opened<T extends Pick<MessageHandler, 'consume' | 'close'>>(tests: object, handler: T): Promise<T> {
  const site = new Error()
  await openHandler(tests, async () => handler)
  try {
    await handler.consume()
  } catch (error) {
    await handler.close()
    throw explainFailure(error, scenarioOf(tests).journal, [site])
  }
  return handler
}
