export * from './allure.ts'
export * from './as-tests.ts'
export * from './printing.ts'
