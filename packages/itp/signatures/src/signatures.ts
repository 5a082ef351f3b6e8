import { asBuffer, isPlainObject, messageOf, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'
import { EMPTY_BODY, type HttpMessage, headerValues, isBodiless, showFound } from '@thenwise/formats/http-message'
import { base64Url, compactJws, JWS_ALGORITHMS, signJws, verifyJws } from '@thenwise/formats/jws'
import type { KeyObject } from 'node:crypto'
import { loadKey } from './keys.ts'

/** The `jws` of a request or response, rendered. Empty text counts as not set. */
export interface JwsSettings {
  readonly alg?: string | undefined
  readonly key?: string | undefined
  readonly public_key?: string | undefined
  readonly header?: string | undefined
  readonly protectedHeaders?: readonly string[] | undefined
  readonly transform?: string | undefined
}

export interface JwsVerdict {
  readonly status: 'passed' | 'failed' | 'unchecked'
  readonly message: string
}

const BASE64URL = /^[\w-]+={0,2}$/

const headerOf = ({ header }: JwsSettings): string => header || 'FSPIOP-Signature'

/** The header to add. There is none without a key, or if the message has it already. */
export function signMessage(
  message: HttpMessage,
  settings: JwsSettings,
): { header: string; value: string } | undefined {
  const header = headerOf(settings)
  if (!settings.key || headerValues(message, header).length > 0) return undefined
  const alg = checkedAlgorithm(settings)
  const key = loadKey('key', settings.key, alg)
  const entries = (settings.protectedHeaders ?? []).map((name) => [name, headerValues(message, name)[0] ?? ''] as const)
  const sendsNothing = message.body === EMPTY_BODY || message.body === undefined
  const content = sendsNothing ? '' : stringifyJson(message.body)
  try {
    const jws = signJws(Object.assign({ alg }, Object.fromEntries(entries), { alg }), content, key)
    const { signature, protectedHeader } = jws
    return { header, value: settings.transform ? JSON.stringify({ signature, protectedHeader }) : compactJws(jws) }
  } catch (cause) {
    throw new ThenwiseError(`jws.key cannot sign with ${alg}. Use an RSA key of 2048 bits or more.`, { cause })
  }
}

/** Never throws: a bad key or setting fails the check. */
export function verifyMessage(message: HttpMessage, settings: JwsSettings): JwsVerdict {
  const header = headerOf(settings)
  if (!settings.public_key) return { status: 'unchecked', message: `${header} was not checked: no public_key is set.` }
  try {
    const alg = checkedAlgorithm(settings)
    const problem = signatureProblem(message, settings, alg, loadKey('public_key', settings.public_key, alg))
    if (problem) return { status: 'failed', message: `${header} ${problem}.` }
    return { status: 'passed', message: `${header} is a valid ${alg} signature.` }
  } catch (error) {
    return { status: 'failed', message: messageOf(error) }
  }
}

function checkedAlgorithm(settings: JwsSettings): string {
  const alg = settings.alg || 'RS256'
  if (!JWS_ALGORITHMS.includes(alg))
    throw new ThenwiseError(`jws.alg cannot be ${show(alg)}. Use ${JWS_ALGORITHMS.join(', ')}.`)
  if (settings.transform && settings.transform !== 'mojaloop') {
    throw new ThenwiseError(
      `jws.transform cannot be ${show(settings.transform)}.${suggestion(settings.transform, ['mojaloop'])}`,
    )
  }
  return alg
}

function signatureProblem(
  message: HttpMessage,
  settings: JwsSettings,
  alg: string,
  key: KeyObject,
): string | undefined {
  const [value, ...others] = headerValues(message, headerOf(settings))
  if (value === undefined) return 'is missing'
  if (others.length > 0) return 'is sent more than once'
  const token = settings.transform ? jsonMap(value) : compactParts(value)
  const { protectedHeader, signature } = token ?? {}
  if (!isBase64Url(protectedHeader) || !isBase64Url(signature)) {
    return `is not of the form ${settings.transform ? '{"signature":"…","protectedHeader":"…"}' : 'protected.payload.signature'}, in base64url`
  }
  const entries = jsonMap(Buffer.from(protectedHeader, 'base64url').toString())
  if (!entries) return 'has a protected header that is not a JSON map'
  const { alg: used, ...headers } = entries
  if (used !== alg) return `uses the algorithm ${show(used)}, not ${alg}`
  if (
    !payloadsOf(message).some((text) => verifyJws({ protectedHeader, payload: base64Url(text), signature }, alg, key))
  ) {
    return 'does not match: the body differs from what was signed, or another key signed it'
  }
  for (const [name, signed] of Object.entries(headers)) {
    const [sent] = headerValues(message, name)
    if (signed !== (sent ?? ''))
      return `protects ${name} as ${showFound([name], signed)}, but the message has ${showFound([name], sent)}`
  }
  return undefined
}

/** The texts that stand for this body. A payload inside the token is never trusted. */
function payloadsOf(message: HttpMessage): (string | Buffer)[] {
  if (isBodiless(message)) return ['', 'null', `"${EMPTY_BODY}"`]
  if (!message.rawBody) return [stringifyJson(message.body)]
  const raw = asBuffer(message.rawBody)
  // Text that is not JSON is recorded as null, and a signature of `null` says nothing about it.
  if (message.body === null && raw.toString().trim() !== 'null') return [raw]
  // Parsing moves numeric keys to the front and turns 1.0 into 1; dropping the spaces does neither.
  const compact = raw.toString().replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1')
  return [raw, stringifyJson(message.body), compact]
}

function compactParts(value: string): Record<string, unknown> | undefined {
  const parts = value.split('.')
  return parts.length === 3 ? { protectedHeader: parts[0], signature: parts[2] } : undefined
}

function isBase64Url(value: unknown): value is string {
  return typeof value === 'string' && BASE64URL.test(value)
}

function jsonMap(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isPlainObject(value) ? value : undefined
  } catch {
    return undefined
  }
}
