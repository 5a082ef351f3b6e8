export * from './files.ts'
export * from './programs.ts'
export * from './section-settings.ts'
export * from './tls.ts'
