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
} from '@thenwise/technologies/ui'
export type { BrowserSettings, UiContext, UiElement } from '@thenwise/technologies/ui'
