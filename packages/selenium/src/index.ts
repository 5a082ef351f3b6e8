export * from './selenium-tests.ts'
export { missingSeleniumBrowser } from './launching.ts'
