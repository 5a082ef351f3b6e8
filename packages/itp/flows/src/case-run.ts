import { after, formatDuration, messageOf, sleep, ThenwiseError, within } from '@thenwise/base/support'
import type { Journal } from '@thenwise/engine/scenario'
import { signMessage, type JwsSettings } from '@thenwise/itp/signatures'
import { headerMap } from '@thenwise/itp/twig'
import { randomBytes } from 'node:crypto'
import { involves, type FlowCase, type FlowStep } from './flow-case.ts'
import type { Caller, Endpoints } from './gateway.ts'
import { differences, meetsCondition, patternOf, type Arrival } from './matching.ts'
import { asSent, withHeader, type FlowRequest, type FlowResponse } from './messages.ts'
import type { Settings } from './options.ts'
import { Recorder } from './recorder.ts'
import { Renderer } from './rendering.ts'
import { addressOf, sendTo } from './sending.ts'
import { checkRepeatEnded, checkRequest, checkResponse, type Exchange } from './step-checks.ts'

/** A step, and why it cannot take a request now. */
export interface Candidate {
  readonly run: CaseRun
  readonly step: FlowStep
  readonly reasons: readonly string[]
}

/** One run of one case. Steps that a simulator sends start each other; those of real senders come through `take`. */
export class CaseRun {
  readonly flowCase: FlowCase
  readonly recorder: Recorder
  readonly finished: Promise<Journal>
  readonly traceId = randomBytes(16).toString('hex')
  /** Sees each request that a simulator sends, as it would be matched. */
  onSimulated: ((step: FlowStep, arrival: Arrival) => void) | undefined
  readonly #settings: Settings
  readonly #endpoints: Endpoints
  readonly #variables: Record<string, unknown>
  readonly #messages: Record<number, { request: object; response?: object }> = {}
  readonly #attempts = new Map<FlowStep, number>()
  readonly #underWay = new Set<FlowStep>()
  readonly #done = new Set<FlowStep>()
  readonly #aborter = new AbortController()
  #finish: (journal: Journal) => void = () => {}
  #cancelTimeout = (): void => {}

  constructor(flowCase: FlowCase, settings: Settings, endpoints: Endpoints) {
    this.flowCase = flowCase
    this.recorder = new Recorder(flowCase)
    this.finished = new Promise((resolve) => (this.#finish = resolve))
    this.#settings = settings
    this.#endpoints = endpoints
    const components = flowCase.components.map(({ name, slug }) => [
      slug,
      { name, slug, base_url: settings.real.get(slug)?.baseUrl?.href },
    ])
    this.#variables = {
      steps: this.#messages,
      env: { ...settings.fileVars, ...settings.vars },
      file_env: settings.fileVars,
      components: Object.fromEntries(components),
      mapped_urls: endpoints.urls,
      app_url: endpoints.appUrl,
      session_uuid: endpoints.sessionId,
    }
    const unmatchable = flowCase.steps.find((step) => this.#isReal(step.source) && typeof patternOf(step) === 'string')
    if (unmatchable) this.#failAt(unmatchable, `no request can match it: ${String(patternOf(unmatchable))}.`)
    if (flowCase.steps.length === 0) this.end('It has no test_steps, so nothing was checked.')
    else if (settings.real.size > 0 && !involves(flowCase, settings.real)) {
      this.#aborter.abort()
      this.#finish(this.recorder.skip(`No step is from or to ${[...settings.real.keys()].join(' or ')}.`))
    }
  }

  get ended(): boolean {
    return this.#aborter.signal.aborted
  }

  get started(): boolean {
    return this.#attempts.size > 0
  }

  /** Whether it waits for a real component to begin. */
  get awaitsStart(): boolean {
    return !this.ended && !this.started && this.#isReal(this.flowCase.steps[0]!.source)
  }

  /** Whether a real component has yet to send something. */
  get awaitsRequests(): boolean {
    return this.flowCase.steps.some(
      (step) => this.#isReal(step.source) && !this.#done.has(step) && !this.#underWay.has(step),
    )
  }

  /** Whether a request like this one is still waiting for its answer, which makes this one a retry. */
  isAnswering(arrival: Arrival): boolean {
    return [...this.#underWay].some((step) => differences(step, arrival).length === 0)
  }

  /** Has a simulator send step 1. */
  start(): void {
    if (!this.ended) void this.#exchange(this.flowCase.steps[0]!)
  }

  candidates(arrival: Arrival): Candidate[] {
    return this.flowCase.steps.map((step) => {
      const reasons = differences(step, arrival)
      if (!this.#isReal(step.source)) reasons.push(`its sender is simulated; to make it real, add --sut ${step.source}`)
      else if (this.#done.has(step) || this.#underWay.has(step)) reasons.push('it has had its request already')
      else if (!this.started && step.number > 1) reasons.push('the case has not begun with its step 1')
      return { run: this, step, reasons }
    })
  }

  take(step: FlowStep, caller: Caller): void {
    void this.#exchange(step, caller)
  }

  /** Fails the first step that is still awaited. */
  timeOut(afterMs: number): void {
    const awaited = this.flowCase.steps.find((step) => !this.#done.has(step) && this.#isReal(step.source))
    if (awaited && !this.ended)
      this.#failAt(awaited, `timed out: ${awaited.source} sent no matching request within ${formatDuration(afterMs)}.`)
  }

  /** `broken` is why nothing could be judged. */
  end(broken?: string): void {
    if (this.ended) return
    this.#cancelTimeout()
    this.#aborter.abort(new ThenwiseError('The case has ended.'))
    const { real, strict } = this.#settings
    this.#finish(this.recorder.conclude({ testedNothing: real.size === 0, broken, strict }))
  }

  #isReal(slug: string): boolean {
    return this.#settings.real.has(slug)
  }

  #failAt(step: FlowStep, reason: string): void {
    this.recorder.fail(step, reason)
    this.end()
  }

  async #exchange(step: FlowStep, caller?: Caller): Promise<void> {
    const attempt = (this.#attempts.get(step) ?? 0) + 1
    this.#attempts.set(step, attempt)
    this.#underWay.add(step)
    this.#cancelTimeout()
    const renderer = new Renderer({ ...this.#variables, current_step: step.number })
    try {
      if (!caller && (step.number > 1 || attempt > 1)) await this.#pause(renderer.delay(step.request))
      this.recorder.begin(step)
      const exchange = this.#open(step, renderer, caller)
      const { response, intermediate } = await this.#answer(exchange, attempt)
      // The state changes before the answer leaves, since the caller may send its next request at once.
      const next = intermediate ? step : this.flowCase.steps[step.number]
      const sendsNext = next && !this.#isReal(next.source)
      if (!intermediate) this.#done.add(step)
      this.#underWay.delete(step)
      if (sendsNext) this.#underWay.add(next)
      if (caller?.isGone()) this.recorder.note(`${step.source} hung up before step ${step.number} was answered.`)
      const answered = caller?.respond(response)
      this.#settle()
      if (!sendsNext) return
      if (answered) await within(answered, this.#settings.timeoutMs, this.#aborter.signal)
      if (!this.ended) void this.#exchange(next)
    } catch (error) {
      caller?.refuse(500, messageOf(error))
      if (!this.ended) this.#failAt(step, messageOf(error))
    }
  }

  /** Takes or makes the request, and records it. */
  #open(step: FlowStep, renderer: Renderer, caller: Caller | undefined): Exchange {
    const { source, target } = step
    const content = caller?.request ?? renderer.request(step.request)
    const pairUrls = caller ? [] : this.#endpoints.urlsOf(source, target)
    const real = this.#settings.real.get(target)
    const address = addressOf(content.uri, real, pairUrls)
    const origin = real && new URL(address.uri).origin
    if (origin !== real?.baseUrl?.origin)
      this.recorder.note(`Step ${step.number} went to ${origin}, as its uri says, and not to the URL of ${target}.`)
    let request = withHeader<FlowRequest>(
      { ...content, ...address },
      'traceparent',
      `00-${this.traceId}-${randomBytes(8).toString('hex')}-01`,
    )
    const requestJws = renderer.jws(step.request)
    if (!caller) request = signed(request, asSent(request), requestJws)
    if (!caller) this.onSimulated?.(step, { source, target, ...asSent(request) })
    this.#messages[step.number] = { request: forTemplates(request) }
    this.recorder.message(step, request)
    return { step, renderer, request, requestJws, secure: caller?.secure }
  }

  /** Gets the response from a real target or from the template, and makes every check. */
  async #answer(exchange: Exchange, attempt: number): Promise<{ response: FlowResponse; intermediate: boolean }> {
    const { step, renderer, request } = exchange
    const { repeat } = step
    const target = this.#settings.real.get(step.target)
    const written = repeat && !target && attempt <= repeat.count ? repeat.response : step.response
    let response: FlowResponse
    try {
      response = target
        ? await sendTo(target, request, this.#settings.timeoutMs, this.#aborter.signal)
        : renderer.response(written)
    } catch (error) {
      // What is wrong with the request may be why there is no answer.
      if (!this.ended) this.recorder.checked(step, checkRequest(exchange, this.#settings))
      throw error
    }
    const intermediate = repeat !== undefined && attempt < repeat.max && meetsCondition(response, repeat.condition)
    const jws = renderer.jws(intermediate ? repeat.response : step.response)
    if (!target) response = signed(response, response, jws)
    this.#messages[step.number] = { request: forTemplates(request), response: forTemplates(response) }

    const scripts = intermediate ? repeat.scripts : step.responseScripts
    const checks = [
      ...checkRequest(exchange, this.#settings),
      ...checkResponse(exchange, { response, jws, scripts }, this.#settings),
      ...(target && !intermediate ? checkRepeatEnded(exchange, response) : []),
    ]
    if (!target && written === step.response) await this.#pause(renderer.delay(written))
    this.recorder.message(step, response)
    this.recorder.checked(step, checks, intermediate ? attempt : undefined)
    return { response, intermediate }
  }

  /** With nothing under way: ends the run if its last step is done, else starts the wait for a real sender. */
  #settle(): void {
    if (this.#underWay.size > 0 || this.ended) return
    const { steps } = this.flowCase
    const { timeoutMs } = this.#settings
    if (!this.#done.has(steps.at(-1)!)) {
      this.#cancelTimeout = after(timeoutMs, () => this.timeOut(timeoutMs))
      return
    }
    const skipped = steps.find((step) => !this.#done.has(step))
    if (skipped) this.recorder.fail(skipped, 'it had not happened when the last step ended.')
    this.end()
  }

  async #pause(seconds: number): Promise<void> {
    const ms = seconds * this.#settings.delayScale * 1000
    if (ms > 0) await sleep(ms, this.#aborter.signal)
  }
}

function signed<T extends FlowRequest | FlowResponse>(message: T, sent: T, jws: JwsSettings | undefined): T {
  const signature = jws && signMessage(sent, jws)
  return signature ? withHeader(message, signature.header, signature.value) : message
}

function forTemplates({ rawBody, headers, ...rest }: FlowRequest | FlowResponse): object {
  return { ...rest, headers: headerMap(headers) }
}
