import type { LiveCapture } from '@thenwise/base/capture'
import { checkOptionNames, count, indent, inheritedCode, messageOf, ThenwiseError } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import { stringifyExactJson } from '@thenwise/formats/bodies'
import type { RequestMetadata, ResponseMetadata } from '@thenwise/technologies/rest'
import { MockException, NoMockAddress } from './errors.ts'
import { install } from './interception.ts'
import { MockRequest, NO_BODY, type Sent } from './request.ts'
import { replyTo, type JsonEncoder, type MockResponse, type Reply } from './responses.ts'
import { OUTWARD } from './route.ts'
import { MockRouter } from './router.ts'
import { startedHere, state, type Activation } from './scopes.ts'
import { checkSession, watchSession } from './sessions.ts'
import { MockTraffic } from './traffic.ts'

/** The settings of a mocker. */
export interface HttpMockerOptions {
  /** Sends unmatched requests to the enclosing mocker, else to the network. Default: false. */
  readonly realHttp?: boolean
  /** Whether the letter case of paths and queries counts. Default: `HttpMocker.caseSensitive`. */
  readonly caseSensitive?: boolean
  /** Default: as `JSON.stringify`, with a `bigint` written as a number. */
  readonly jsonEncoder?: JsonEncoder
  /** Mocks only this client: a `RestSession`, an undici dispatcher or an `http.Agent`. */
  readonly session?: object
  /** Makes wrappers pass `{ [kw]: mocker }` in place of the mocker. */
  readonly kw?: string
}

type Method = (this: unknown, ...values: unknown[]) => unknown
type AllButLast<T extends unknown[]> = T extends [...infer TFirst, unknown] ? TFirst : T
const SHOWN_PROBLEMS = 10

/** Answers the HTTP requests of this process from registered routes. */
export class HttpMocker extends MockRouter {
  /** How the names of the methods begin that `wrapClass` wraps. */
  static TEST_PREFIX = 'test'
  /** The default of the option. */
  static caseSensitive = false

  /** Whether unmatched requests go outward. It can be changed at any time. */
  realHttp: boolean
  /** Whether the letter case of paths and queries counts. */
  readonly caseSensitive: boolean
  readonly #options: HttpMockerOptions
  readonly #traffic = new MockTraffic()
  #unmatched: MockRequest[] = []
  #problems: unknown[] = []
  #escapes: MockException[] = []
  #activation: Activation | undefined

  constructor(options: HttpMockerOptions = {}) {
    super()
    checkOptionNames('HttpMocker', options, ['realHttp', 'caseSensitive', 'jsonEncoder', 'session', 'kw'])
    if (options.session !== undefined) checkSession(options.session)
    this.#options = options
    this.realHttp = options.realHttp ?? false
    this.caseSensitive = options.caseSensitive ?? HttpMocker.caseSensitive
  }

  /** Every request that reached the mocker. `reset` does not clear it. */
  get requests(): LiveCapture<Uint8Array, RequestMetadata> {
    return this.#traffic.requests
  }

  /** Every mocked response. A streamed body is not kept. */
  get responses(): LiveCapture<Uint8Array, ResponseMetadata> {
    return this.#traffic.responses
  }

  /** The requests that got a `NoMockAddress`. */
  get unmatched(): readonly MockRequest[] {
    return this.#unmatched
  }

  /** Starts to intercept. In a scenario, the end of the test stops and verifies the mocker. */
  start(): this {
    return this.#start(this.#options.session, '')
  }

  /** Starts to intercept only the URLs of one client that begin with `prefix`. */
  mount(session: object, prefix: string): this {
    return this.#start(checkSession(session), prefix)
  }

  /** Stops intercepting. Throws if a request went to the network past the mocker. */
  stop(): void {
    if (!this.#activation) return
    state.live.splice(state.live.indexOf(this.#activation), 1)
    this.#activation = undefined
    if (state.live.length === 0) {
      state.uninstall?.()
      state.uninstall = undefined
    }
    failOn(this.#escapes.splice(0))
  }

  /** Stops the mocker at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop()
  }

  /** Throws if a request was unmatched or a callback failed, even if the code under test swallowed the error. */
  verify(): void {
    failOn([...this.#problems, ...this.#escapes])
  }

  /** Forgets all histories and unmatched requests. Routes stay, and response lists are not rewound. */
  override reset(): void {
    super.reset()
    for (const route of this.table.routes) route.reset()
    this.#unmatched = []
    this.#problems = []
  }

  /** Intercepts while the callback runs, and keeps its result. */
  async run<T>(body: (mock: this) => T): Promise<Awaited<T>> {
    const activation = this.#activate(this.#options.session, '', true)
    try {
      return await state.started.run([...activation.outer, activation], async () => await body(this))
    } finally {
      this.stop()
    }
  }

  /** Gives each call of the function a new mocker with these options, as its last argument. */
  wrap<TValues extends unknown[], TResult>(
    body: (...values: TValues) => TResult,
  ): (...values: AllButLast<TValues>) => Promise<Awaited<TResult>> {
    const fresh = (): HttpMocker => new HttpMocker({ ...this.#options, realHttp: this.realHttp })
    const { kw } = this.#options
    function wrapped(this: unknown, ...values: unknown[]): Promise<unknown> {
      return fresh().run((mock) => (body as Method).call(this, ...values, kw ? { [kw]: mock } : mock))
    }
    return Object.defineProperty(wrapped, 'name', { value: body.name }) as never
  }

  /** Applies `wrap` to each method of the class, inherited too, whose name begins with `TEST_PREFIX`. */
  wrapClass<T extends abstract new (...values: never[]) => object>(type: T): T {
    const prototype = type.prototype as object
    const done = new Set<string>()
    for (let link: object = prototype; Object.getPrototypeOf(link); link = Object.getPrototypeOf(link) as object) {
      for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
        const isTest = name.startsWith(HttpMocker.TEST_PREFIX) && typeof member.value === 'function'
        if (isTest && !done.has(name)) {
          Object.defineProperty(prototype, name, { ...member, value: this.wrap(member.value as Method) })
        }
        done.add(name)
      }
    }
    return type
  }

  #start(session: object | undefined, prefix: string): this {
    const activation = this.#activate(session, prefix, false)
    if (!activation.scenario) state.started.enterWith([...activation.outer, activation])
    return this
  }

  #activate(session: object | undefined, prefix: string, scoped: boolean): Activation {
    if (this.#activation) throw new ThenwiseError('The mocker has already been started.')
    const scenario = currentScenario()
    const activation: Activation = {
      ...{ session, prefix, scenario, scoped, outer: startedHere() },
      answer: (sent) => this.#answer(sent),
      missed: (problem, escaped) => {
        if (!escaped) this.#problems.push(problem)
        else if (!this.realHttp) this.#escapes.push(problem)
      },
    }
    state.live.push((this.#activation = activation))
    state.uninstall ??= install()
    if (session) watchSession(session)
    scenario?.onTeardown(() => (this.stop(), this.verify()), 'the HTTP mocker')
    scenario?.track(this.requests)
    scenario?.track(this.responses)
    return activation
  }

  #answer(sent: Sent): Promise<Reply> | undefined {
    const request = new MockRequest(sent, this.caseSensitive)
    this.record(request)
    this.#traffic.received(request)
    try {
      const choice = this.table.choose(request)
      if (choice === OUTWARD || (!choice && this.realHttp)) return undefined
      if (choice) return this.#reply(request, choice)
      this.#unmatched.push(request)
      throw new NoMockAddress(request, this.table.explain(request))
    } catch (error) {
      this.#problems.push(error)
      throw error
    }
  }

  async #reply(request: MockRequest, response: MockResponse): Promise<Reply> {
    request.matcher?.record(request)
    try {
      const whole = await replyTo(request, response, this.#options.jsonEncoder ?? stringifyExactJson)
      const bodiless = request.method === 'HEAD' || whole.status === 204 || whole.status === 304
      const reply = bodiless ? { ...whole, body: NO_BODY } : whole
      this.#traffic.answered(request, reply)
      return reply
    } catch (error) {
      if (!response.exc) this.#problems.push(error)
      throw error
    }
  }
}

function failOn(problems: readonly unknown[]): void {
  if (problems.length === 0) return
  const shown = indent(problems.slice(0, SHOWN_PROBLEMS).map(messageOf).join('\n'))
  throw new MockException(`The HTTP mocker could not answer ${count(problems.length, 'request')}:\n${shown}`, {
    code: inheritedCode(problems[0]),
  })
}
