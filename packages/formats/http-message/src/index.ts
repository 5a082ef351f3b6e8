export * from './message.ts'
export { valueAt, childOf } from './paths.ts'
