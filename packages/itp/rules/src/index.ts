export * from './check-rules.ts'

export * from './rule-problems.ts'
