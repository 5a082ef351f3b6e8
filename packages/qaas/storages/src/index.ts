export * from './configuration.ts'
export * from './storage.ts'
