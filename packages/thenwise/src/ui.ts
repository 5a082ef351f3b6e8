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
} from '@thenwise/ui'
export type { BrowserSettings, UiContext, UiElement } from '@thenwise/ui'
