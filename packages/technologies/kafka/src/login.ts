import { badInput, checkOptionNames, messageOf, registerSecret, show, ThenwiseError } from '@thenwise/base/support'
import type { AuthenticationProviderArgs, Authenticator, SASLOptions } from 'kafkajs'
import { SASL_MECHANISMS, type KafkaConnection } from './settings.ts'

type OAuth = NonNullable<KafkaConnection['oauth']>

/** The login stopped half-way, so its connection is of no more use. */
export class LoginError extends ThenwiseError {}

const providers = new WeakMap<object, number>()
let providerCount = 0

export function checkLogin({ sasl, oauth }: KafkaConnection): void {
  registerSecret(sasl?.password)
  if (sasl && oauth) throw badInput('A Kafka connection has both sasl and oauth. Keep one.')
  if (sasl && /^oauth/i.test(sasl.mechanism)) {
    throw badInput(
      `For OAUTHBEARER, give oauth: { token } in the place of sasl, which is for ${SASL_MECHANISMS.join(', ')}.`,
    )
  }
  if (!oauth) return
  checkOptionNames("A Kafka connection's oauth", oauth, ['token', 'extensions'])
  if (typeof oauth.token !== 'function') checkToken(oauth.token)
  for (const [name, value] of Object.entries(oauth.extensions ?? {})) {
    // RFC 7628. Another character could end the field, and begin one of its own.
    if (/^(?!auth$)[a-z]+$/i.test(name) && typeof value === 'string' && /^[ -~]+$/.test(value)) continue
    throw badInput(`The SASL extension ${show(name)} needs a name of letters, other than "auth", and ASCII text.`)
  }
}

/** Tells connections apart that differ only in their token provider. */
export function providerNumber({ oauth }: KafkaConnection): number {
  if (typeof oauth?.token !== 'function') return 0
  if (!providers.has(oauth.token)) providers.set(oauth.token, ++providerCount)
  return providers.get(oauth.token)!
}

/** Who logs in, for a failure's message. */
export function describeLogin({ sasl, oauth }: KafkaConnection): string | undefined {
  return sasl ? `the user "${sasl.username}" (${sasl.mechanism})` : oauth && 'the token (oauthbearer)'
}

/** A new object each time, since the driver writes to it. */
export function driverLogin({ sasl, oauth }: KafkaConnection): SASLOptions | undefined {
  if (!oauth) return sasl && ({ ...sasl } as SASLOptions)
  const authenticationProvider = ({ saslAuthenticate }: AuthenticationProviderArgs): Authenticator => ({
    authenticate: () => presentToken(oauth, saslAuthenticate),
  })
  return { mechanism: 'oauthbearer', authenticationProvider } as unknown as SASLOptions
}

/** The driver's own takes a refusal for success, since a broker sends that as a challenge and not as an error. */
async function presentToken(oauth: OAuth, exchange: AuthenticationProviderArgs['saslAuthenticate']): Promise<void> {
  const extensions = Object.entries(oauth.extensions ?? {}).map(([name, value]) => `${name}=${value}\x01`)
  const message = Buffer.from(`n,,\x01auth=Bearer ${await tokenOf(oauth)}\x01${extensions.join('')}\x01`)
  const length = Buffer.alloc(4)
  length.writeInt32BE(message.length)
  const challenge = await exchange({
    request: { encode: () => Buffer.concat([length, message]) },
    response: { decode: (bytes) => bytes.subarray(4), parse: (bytes) => bytes.toString() },
  })
  if (challenge) throw new LoginError(challenge, { cause: { type: 'SASL_AUTHENTICATION_FAILED' } })
}

async function tokenOf({ token }: OAuth): Promise<string> {
  try {
    return checkToken(typeof token === 'function' ? await token() : token)
  } catch (cause) {
    throw new LoginError(`the token provider failed: ${messageOf(cause)}`, { cause })
  }
}

function checkToken(token: unknown): string {
  if (typeof token === 'string') registerSecret(token)
  if (typeof token === 'string' && /^[\w.~+/-]+=*$/.test(token)) return token
  const given = typeof token === 'string' ? 'has other characters, or none' : `is of the type ${typeof token}`
  throw badInput(`A token is text of letters, digits and -._~+/, without "Bearer". This one ${given}.`)
}
