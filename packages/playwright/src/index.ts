export * from './playwright-tests.ts'
export { missingPlaywrightBrowser } from './launching.ts'
