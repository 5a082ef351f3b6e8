export * from './selenium-tests.ts'
