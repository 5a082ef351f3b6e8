export * from './command-runner.ts'
export * from './document-builder.ts'
export * from './flags.ts'
export * from './loading.ts'
