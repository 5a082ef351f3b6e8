import { registerSecret, suggestion, ThenwiseError } from '@thenwise/base/support'

// RabbitMQ's URI specification and amqplib spell two of these differently.
const PARAMETERS: Readonly<Record<string, string>> = {
  heartbeat: 'heartbeat',
  frame_max: 'frameMax',
  frameMax: 'frameMax',
  channel_max: 'channelMax',
  channelMax: 'channelMax',
}

// With the broker's own 60 s, a peer that has vanished goes unnoticed for minutes.
const HEARTBEAT_SECONDS = 10
const FORM = 'must look like amqp://user:password@host:5672/vhost, or amqps://… for TLS'

export interface BrokerAddress {
  readonly protocol: 'amqp' | 'amqps'
  readonly hostname: string
  readonly port: number
  readonly username: string
  readonly password: string
  readonly vhost: string
  readonly heartbeat: number
}

/** Reads an AMQP URI. `invalid` makes the error from a problem that continues "The URI …" and never quotes it. */
export function parseAmqpUri(
  uri: string,
  invalid: (problem: string) => Error = (problem) => new ThenwiseError(`The RabbitMQ URI ${problem}`),
): BrokerAddress {
  const url = URL.canParse(uri) ? new URL(uri) : undefined
  const protocol = url?.protocol.slice(0, -1)
  if (!url?.hostname || url.hash || `${url.pathname}${url.search}`.includes('@')) {
    throw invalid(`${FORM}. Percent-encode any / ? # @ in the password or vhost.`)
  }
  if (protocol !== 'amqp' && protocol !== 'amqps') throw invalid(`${FORM}.`)
  if (url.pathname.includes('/', 1)) throw invalid('has a slash in its vhost. Write it as %2F.')
  const decode = (part: string): string => {
    try {
      return decodeURIComponent(part)
    } catch {
      throw invalid('has a % that begins no UTF-8 escape. Write it as %25.')
    }
  }
  const anonymous = url.username === '' && url.password === ''
  const password = anonymous ? 'guest' : decode(url.password)
  registerSecret(password)
  return {
    protocol,
    hostname: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port) || (protocol === 'amqp' ? 5672 : 5671),
    username: anonymous ? 'guest' : decode(url.username),
    password,
    vhost: decode(url.pathname.slice(1)) || '/',
    heartbeat: HEARTBEAT_SECONDS,
    ...readTuning(url.searchParams, invalid),
  }
}

function readTuning(query: URLSearchParams, invalid: (problem: string) => Error): Record<string, number> {
  const tuning: Record<string, number> = {}
  for (const [name, value] of query) {
    if (!Object.hasOwn(PARAMETERS, name)) {
      throw invalid(`has the unknown parameter "${name}".${suggestion(name, Object.keys(PARAMETERS))}`)
    }
    if (!/^\d+$/.test(value)) throw invalid(`must give "${name}" a whole number.`)
    tuning[PARAMETERS[name]!] = Number(value)
  }
  return tuning
}
