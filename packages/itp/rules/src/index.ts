export * from './check-rules.ts'
export { isArray } from './php-values.ts'
export * from './rule-problems.ts'
