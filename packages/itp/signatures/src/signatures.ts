import { asBuffer, isPlainObject, messageOf, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'
import { EMPTY_BODY, type HttpMessage, headerValues, isBodiless, showFound } from '@thenwise/formats/http-message'
import { createHmac, type KeyObject, sign, timingSafeEqual, verify } from 'node:crypto'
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

const ALGORITHMS = ['RS256', 'RS384', 'RS512', 'HS256', 'HS384', 'HS512']
const BASE64URL = /^[\w-]+={0,2}$/

const encode = (content: string | Buffer): string => Buffer.from(content).toString('base64url')
const hashOf = (alg: string): string => `sha${alg.slice(2)}`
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
  const protectedHeader = encode(JSON.stringify(Object.assign({ alg }, Object.fromEntries(entries), { alg })))
  const sendsNothing = message.body === EMPTY_BODY || message.body === undefined
  const input = `${protectedHeader}.${encode(sendsNothing ? '' : stringifyJson(message.body))}`
  const signature = encode(signatureOf(input, alg, key))
  return {
    header,
    value: settings.transform ? JSON.stringify({ signature, protectedHeader }) : `${input}.${signature}`,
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
  if (!ALGORITHMS.includes(alg))
    throw new ThenwiseError(`jws.alg cannot be ${show(alg)}. Use ${ALGORITHMS.join(', ')}.`)
  if (settings.transform && settings.transform !== 'mojaloop') {
    throw new ThenwiseError(
      `jws.transform cannot be ${show(settings.transform)}.${suggestion(settings.transform, ['mojaloop'])}`,
    )
  }
  return alg
}

function signatureOf(input: string, alg: string, key: KeyObject): Buffer {
  if (key.type === 'secret') return createHmac(hashOf(alg), key).update(input).digest()
  try {
    return sign(hashOf(alg), Buffer.from(input), key)
  } catch (cause) {
    throw new ThenwiseError(`jws.key cannot sign with ${alg}. Use an RSA key of 2048 bits or more.`, { cause })
  }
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
  const bytes = Buffer.from(signature, 'base64url')
  if (!payloadsOf(message).some((payload) => isSignatureOf(`${protectedHeader}.${encode(payload)}`, bytes, alg, key))) {
    return 'does not match: the body differs from what was signed, or another key signed it'
  }
  for (const [name, signed] of Object.entries(headers)) {
    const [sent] = headerValues(message, name)
    if (signed !== (sent ?? ''))
      return `protects ${name} as ${showFound([name], signed)}, but the message has ${showFound([name], sent)}`
  }
  return undefined
}

function isSignatureOf(input: string, signature: Buffer, alg: string, key: KeyObject): boolean {
  if (key.type !== 'secret') return verify(hashOf(alg), Buffer.from(input), key, signature)
  const expected = signatureOf(input, alg, key)
  return expected.length === signature.length && timingSafeEqual(expected, signature)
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
