export * from './items.ts'
export * from './serialization.ts'
export { writeStoredSession } from './stored/own-format.ts'
export * from './stored/reading.ts'
