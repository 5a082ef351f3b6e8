import { codeOf } from '@thenwise/base/support'
import { connected, connectionsFor, type PostgresClient } from '@thenwise/technologies/sql'
import type { PostgreSqlConfig } from './configuration.ts'
import type { Shelf } from './shelf.ts'

const UNDEFINED_TABLE = '42P01'
// The driver receives a part as one string of hex digits.
const LARGEST_PART = 8 * 1024 * 1024

/** A file is a run of rows, since one value may not exceed 1 GB. */
export function postgresShelf({ ConnectionString, TableName }: PostgreSqlConfig): Shelf {
  const connections = connectionsFor(ConnectionString)
  const table = TableName.split('.')
    .map((part) => `"${part.replaceAll('"', '""')}"`)
    .join('.')
  return {
    description: `the PostgreSQL table ${table} at ${connections.address}`,

    write: (folder, files) =>
      connected(connections, async (client) => {
        await client.query('BEGIN')
        // Writers take turns, or two could both create the table or both insert a file.
        await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [table])
        // CREATE TABLE IF NOT EXISTS would need the right to create, also when the table is there.
        const { rows } = await client.query<{ found: boolean }>('SELECT to_regclass($1) IS NOT NULL AS found', [table])
        if (!rows[0]!.found) {
          await client.query(
            `CREATE TABLE ${table} (folder text, name text, part integer, content bytea NOT NULL, PRIMARY KEY (folder, name, part))`,
          )
        }
        for (const { name, pieces } of files) {
          await client.query(`DELETE FROM ${table} WHERE folder = $1 AND name = $2`, [folder, name])
          let part = 0
          for (const piece of pieces) {
            for (let start = 0; start < piece.length; start += LARGEST_PART) {
              const values = [folder, name, part++, piece.subarray(start, start + LARGEST_PART)]
              await client.query(`INSERT INTO ${table} (folder, name, part, content) VALUES ($1, $2, $3, $4)`, values)
            }
          }
        }
        await client.query('COMMIT')
      }),

    async *read(folder) {
      const files = new Map<string, Buffer[]>()
      for (const { name, content } of await connected(connections, (client) => partsIn(client, table, folder))) {
        if (!files.get(name)?.push(content)) files.set(name, [content])
      }
      for (const [name, parts] of files) {
        yield { origin: folder ? `${folder}/${name}` : name, bytes: Buffer.concat(parts.splice(0)) }
      }
    },
  }
}

/** One statement, so that it sees all of a save or none of it. */
async function partsIn(
  client: PostgresClient,
  table: string,
  folder: string,
): Promise<{ name: string; content: Buffer }[]> {
  try {
    return (await client.query(`SELECT name, content FROM ${table} WHERE folder = $1 ORDER BY name, part`, [folder]))
      .rows
  } catch (error) {
    if (codeOf(error) === UNDEFINED_TABLE) return []
    throw error
  }
}
