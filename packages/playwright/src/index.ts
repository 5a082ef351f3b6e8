export * from './playwright-tests.ts'
