export * from './flags.ts'
