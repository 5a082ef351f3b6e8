export { hasJsonPath } from './has-json-path.ts'
export { matchesSchema, type StandardSchema } from './matches-schema.ts'
