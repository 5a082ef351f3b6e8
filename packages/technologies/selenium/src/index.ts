export { missingSeleniumBrowser } from './launching.ts'
export * from './selenium-tests.ts'
