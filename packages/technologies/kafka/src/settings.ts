import { ThenwiseError } from '@thenwise/base/support'
import { hostInUrl } from '@thenwise/base/system'

export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const
export const DEFAULT_TIMEOUT_MS = 10_000
const DEFAULT_PORT = 9092

/** How to reach a Kafka cluster. */
export interface KafkaConnection {
  /** The bootstrap servers, each `host:port`. One that answers is enough. */
  readonly servers: readonly string[]
  /** The credentials, if the listener wants any. */
  readonly sasl?:
    | {
        readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'
        readonly username: string
        readonly password: string
      }
    | undefined
  /** Logs in with SASL OAUTHBEARER, in the place of `sasl`. */
  readonly oauth?:
    | {
        /** The token, or what provides one. That is called for each new connection, and before a session expires. */
        readonly token: string | (() => string | PromiseLike<string>)
        /** SASL extensions, such as `logicalCluster`. */
        readonly extensions?: Readonly<Record<string, string>> | undefined
      }
    | undefined
  /** Turns TLS on. Certificates and keys are PEM text; `{}` trusts Node's own authorities. */
  readonly tls?:
    | {
        readonly ca?: string | Uint8Array | undefined
        readonly cert?: string | Uint8Array | undefined
        readonly key?: string | Uint8Array | undefined
        readonly pfx?: Uint8Array | undefined
        readonly passphrase?: string | undefined
        readonly verify?: boolean | undefined
      }
    | undefined
  /** How long a broker may take to answer. 10 seconds by default. */
  readonly timeoutMs?: number | undefined
  /** Where to connect instead of an address that a broker advertises, as behind a tunnel or a mapped port. */
  readonly reroute?: Readonly<Record<string, string>> | undefined
}

export function parseAddress(address: string): { host: string; port: number } {
  const [, ipv6, name, digits] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(address) ?? []
  const host = ipv6 ?? name
  const port = Number(digits ?? DEFAULT_PORT)
  if (host !== undefined && port >= 1 && port <= 65_535) return { host, port }
  throw new ThenwiseError(`"${address}" is not a server. Write host:port, with a port from 1 to 65535.`)
}

export function formatAddress({ host, port }: { host: string; port: number }): string {
  return `${hostInUrl(host)}:${port}`
}

export function checkTopicName(topic: string): string {
  if (typeof topic === 'string' && /^(?!\.\.?$)[\w.-]{1,249}$/.test(topic)) return topic
  throw new ThenwiseError(`"${topic}" is not a topic name. Use 1 to 249 ASCII letters, digits, ".", "_" and "-".`)
}
