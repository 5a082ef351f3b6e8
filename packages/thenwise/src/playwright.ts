export {
  missingPlaywrightBrowser,
  PlaywrightSteps,
  PlaywrightTests,
  type PlaywrightUiContext,
} from '@thenwise/technologies/playwright'
