export { decodeBody } from './charsets.ts'
export * from './message.ts'
export { valueAt, childOf } from './paths.ts'
