export { SeleniumSteps, SeleniumTests, type SeleniumUiContext } from '@thenwise/selenium'
