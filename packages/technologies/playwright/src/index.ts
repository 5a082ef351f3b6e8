export { missingPlaywrightBrowser } from './launching.ts'
export * from './playwright-tests.ts'
