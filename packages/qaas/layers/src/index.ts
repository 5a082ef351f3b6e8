export * from './load.ts'
export { isUrl } from './sources.ts'
export * from './template.ts'
