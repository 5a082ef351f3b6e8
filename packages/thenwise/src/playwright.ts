export { PlaywrightSteps, PlaywrightTests, type PlaywrightUiContext } from '@thenwise/playwright'
