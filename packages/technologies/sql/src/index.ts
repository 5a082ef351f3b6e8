export { connectionsFor } from './connection-string.ts'
export { connected, type PostgresClient } from './postgres.ts'
