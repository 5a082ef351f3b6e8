export {
  By,
  hasAttribute,
  hasText,
  hasValue,
  isChecked,
  isEnabled,
  isVisible,
  UiConfiguration,
  UiSteps,
  UiTests,
} from '@thenwise/technologies/ui'
export type { BrowserSettings, UiBackend, UiContext, UiElement, UiTarget } from '@thenwise/technologies/ui'
