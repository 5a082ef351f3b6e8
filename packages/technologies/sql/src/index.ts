export { connectionsFor } from './connection-string.ts'
export { connected } from './postgres.ts'
