export * from './builders.ts'
export * from './hooks.ts'
