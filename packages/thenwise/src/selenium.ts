export {
  missingSeleniumBrowser,
  SeleniumSteps,
  SeleniumTests,
  type SeleniumUiContext,
} from '@thenwise/technologies/selenium'
