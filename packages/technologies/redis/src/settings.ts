import { z } from 'zod'

/** A name, an IPv4 address or a bracketed IPv6 one, then perhaps a port. */
export const HOST_AND_PORT: RegExp = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i

/** What a mocker's and a plan's `Redis` share. */
export const redisFields = {
  Host: z.string().regex(HOST_AND_PORT, 'must be host:port, such as 127.0.0.1:6379'),
  Username: z.string().optional(),
  Password: z.string().optional(),
  RedisDataBase: z.int().min(0).default(0),
  Ssl: z.boolean().default(false),
  SslHost: z.string().optional(),
  ClientName: z.string().optional(),
  AbortOnConnectFail: z.boolean().default(true),
  ConnectRetry: z.int().min(0).default(3),
}

/** `Redis` of a plan's mocker command. */
export const commandRedisSchema = z.object({
  ...redisFields,
  AsyncTimeoutMs: z.int().min(1).default(5000),
  KeepAliveSeconds: z.int().default(60),
})

export type RedisSettings = z.output<typeof commandRedisSchema>
