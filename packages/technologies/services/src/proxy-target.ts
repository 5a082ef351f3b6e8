import { badInput, show } from '@thenwise/base/support'
import { HOST } from './service.ts'

/** A port of this machine, `host:port`, a URL, or something that has a `url` or a `port`, such as a service. */
export type ProxyTarget =
  | number
  | string
  | URL
  | { readonly url?: string | undefined; readonly host?: string | undefined; readonly port?: number | undefined }

interface Peer {
  readonly host: string
  readonly port: number
  urlThrough(this: void, address: string): string
}

// prettier-ignore
const DEFAULT_PORTS: Readonly<Record<string, number>> = {
  http: 80, https: 443, ws: 80, wss: 443, amqp: 5672, amqps: 5671, kafka: 9092, redis: 6379, postgres: 5432,
  postgresql: 5432, mysql: 3306, mqtt: 1883,
}
// Not through `URL`, which would rewrite the rest, and refuses Kafka's list of servers.
const FORM = /^(?:([a-z][\w+.-]*):\/\/([^/?#]*@)?)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?([/?#].*)?$/is

export function parseTarget(target: ProxyTarget): Peer {
  const text = textOf(target)
  const [, scheme, login = '', ipv6, name, digits, rest = ''] = FORM.exec(text) ?? []
  const host = ipv6 ?? name
  const port = Number(digits ?? DEFAULT_PORTS[scheme?.toLowerCase() ?? ''])
  if (host !== undefined && port >= 1 && port <= 65_535) {
    return { host, port, urlThrough: (address) => `${scheme ?? 'tcp'}://${login}${address}${rest}` }
  }
  if (/^[^?]*:\d+,/.test(text)) throw badInput('A fault proxy leads to one server. Start one for each of these.')
  const given = show(text.replace(/^(.*?\/\/)?.*@/s, '$1') || target, 100)
  throw badInput(`startFaultProxy needs a port, a host:port, a URL or a service, but got ${given}.`)
}

function textOf(target: ProxyTarget): string {
  if (typeof target === 'number') return `${HOST}:${target}`
  if (typeof target === 'string') return /^\d+$/.test(target) ? `${HOST}:${target}` : target
  const {
    href,
    url,
    host = HOST,
    port,
  } = Object(target) as { href?: string } & Exclude<ProxyTarget, number | string | URL>
  if (href ?? url) return String(href ?? url)
  return port === undefined ? '' : `${host.includes(':') ? `[${host}]` : host}:${port}`
}
