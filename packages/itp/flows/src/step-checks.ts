import { messageOf, show, showBody } from '@thenwise/base/support'
import { checkRules } from '@thenwise/itp/rules'
import { verifyMessage, type JwsSettings } from '@thenwise/itp/signatures'
import type { FlowStep, Script } from './flow-case.ts'
import { meetsCondition } from './matching.ts'
import { asSent, isNotJson, type FlowRequest, type FlowResponse } from './messages.ts'
import type { Settings } from './options.ts'
import type { Renderer } from './rendering.ts'

export interface Check {
  readonly name: string
  readonly failures: readonly string[]
  /** Why the check was not made. */
  readonly unchecked?: string
  /** The user has asked for it to be left out. */
  readonly waived?: boolean
}

export interface Exchange {
  readonly step: FlowStep
  readonly renderer: Renderer
  readonly request: FlowRequest
  readonly requestJws: JwsSettings | undefined
  /** Whether a real sender used mutual TLS. Undefined for a simulated one. */
  readonly secure: boolean | undefined
}

export function checkRequest({ step, renderer, request, requestJws, secure }: Exchange, settings: Settings): Check[] {
  return [
    ...(step.mtls && secure !== undefined ? [checkMtls(secure, settings)] : []),
    ...(step.mtls ? checkMtlsTowards(step.target, settings) : []),
    ...checkSignature('request', asSent(request), requestJws),
    ...checkSchema('request', step, settings, (spec, operation) => spec.checkRequest(operation, asSent(request))),
    ...step.requestScripts.map((script) => checkScript('request', script, request, renderer)),
  ]
}

export function checkResponse(
  { step, renderer }: Exchange,
  answer: {
    readonly response: FlowResponse
    readonly jws: JwsSettings | undefined
    readonly scripts: readonly Script[]
  },
  settings: Settings,
): Check[] {
  const { response, jws, scripts } = answer
  return [
    ...checkSchema('response', step, settings, (spec, operation) => spec.checkResponse(operation, response)),
    ...scripts.map((script) => checkScript('response', script, response, renderer)),
    ...checkSignature('response', response, jws),
  ]
}

/** A real target must stop giving the intermediate answer, unless the case's own final answer is one too. */
export function checkRepeatEnded({ step, renderer }: Exchange, response: FlowResponse): Check[] {
  const { repeat } = step
  if (!repeat?.max || !meetsCondition(response, repeat.condition)) return []
  if (meetsCondition(renderer.response(step.response), repeat.condition)) return []
  return [
    {
      name: 'repeat',
      failures: [`answer ${repeat.max} of at most ${repeat.max} still has ${show(repeat.condition)}.`],
    },
  ]
}

function checkMtlsTowards(target: string, { real }: Settings): Check[] {
  if (!real.has(target) || real.get(target)!.tls?.cert || real.get(target)!.tls?.pfx) return []
  return [{ name: 'mutual TLS', failures: [], unchecked: `mutual TLS towards ${target} (no --sut-cert was given)` }]
}

function checkMtls(secure: boolean, { ignoreMtls, tls }: Settings): Check {
  const name = 'mutual TLS'
  if (secure) return { name, failures: [] }
  if (ignoreMtls) return { name, failures: [], unchecked: 'mutual TLS (ignored on request)', waived: true }
  const fix = tls
    ? 'Send it to the https URL.'
    : 'Listen with --tls-cert, --tls-key and --tls-ca, or pass --ignore-mtls.'
  return { name, failures: [`the request came over plain HTTP. ${fix}`] }
}

function checkSignature(side: string, message: FlowRequest | FlowResponse, jws: JwsSettings | undefined): Check[] {
  if (!jws) return []
  const name = `${side} signature`
  const { status, message: reason } = verifyMessage(message, jws)
  return [
    {
      name,
      failures: status === 'failed' ? [reason] : [],
      ...(status === 'unchecked' && { unchecked: 'signatures (no public key was given)' }),
    },
  ]
}

type Spec = NonNullable<ReturnType<Settings['specs']['get']>>

function checkSchema(
  side: string,
  step: FlowStep,
  { specs }: Settings,
  check: (spec: Spec, operation: Parameters<Spec['checkRequest']>[0]) => string[],
): Check[] {
  const { apiSpec, path, method, callback } = step
  if (!apiSpec) return []
  const name = `${side} schema`
  const spec = specs.get(apiSpec)
  if (!spec) {
    const given = specs.size > 0 ? `, only "${[...specs.keys()].join('", "')}"` : ''
    return [{ name, failures: [], unchecked: `the schemas of "${apiSpec}" (no --spec of that name${given})` }]
  }
  return [{ name, failures: check(spec, { path, method, ...(callback && { callback }) }) }]
}

function checkScript(
  side: string,
  { name, rules, messages }: Script,
  message: FlowRequest | FlowResponse,
  renderer: Renderer,
): Check {
  const failures: string[] = []
  const rendered = Object.keys(rules).flatMap((path) => {
    try {
      return [[path, renderer.rules(rules, path)] as const]
    } catch (error) {
      failures.push(messageOf(error))
      return []
    }
  })
  const hint = isNotJson(message) ? ` (the body is not JSON: ${showBody(message.rawBody, 80)})` : ''
  const broken = checkRules(message, Object.fromEntries(rendered), messages)
  return {
    name: `${side}: ${name}`,
    failures: [...failures, ...broken.map((line) => (line.startsWith('body') ? line + hint : line))],
  }
}
