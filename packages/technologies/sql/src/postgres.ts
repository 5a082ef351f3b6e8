import { loadDriver, messageOf, readText, within } from '@thenwise/base/support'
import type * as Pg from 'pg'
import type { Connections } from './connection-string.ts'
export type PostgresClient = Pg.Client

const GOODBYE_MS = 1000

/** Runs `work` on a connection of its own. */
export async function connected<T>(connections: Connections, work: (client: Pg.Client) => Promise<T>): Promise<T> {
  const {
    attempts: [attempt, ...others],
    rootCertificate,
  } = connections
  const ssl = attempt!.ssl && rootCertificate ? { ssl: { ...attempt!.ssl, ca: readText(rootCertificate) } } : {}
  const client = new (loadDriver<typeof Pg>('pg', 'A PostgreSQL storage').Client)({ ...attempt, ...ssl })
  // A lost connection also fails the running or next query, which reports it.
  client.on('error', () => {})
  try {
    await client.connect()
    return await work(client)
  } catch (error) {
    if (others.length === 0 || messageOf(error) !== 'The server does not support SSL connections') throw error
  } finally {
    await within(client.end(), GOODBYE_MS)
    client.connection.stream.destroy()
  }
  return connected({ ...connections, attempts: others }, work)
}
