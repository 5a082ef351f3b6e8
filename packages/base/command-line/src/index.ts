export * from './exit.ts'
export * from './logger.ts'
export * from './parsing.ts'
