export {
  createCapture,
  type Capture,
  type CapturedItem,
  type CaptureOptions,
  type WritableCapture,
} from '@thenwise/capture'
export { BaseConfiguration, type IniParser } from '@thenwise/config'
export {
  AbstractTestsBase,
  combine,
  createLogger,
  GenericSteps,
  type Logger,
  type RetryPolicy,
  type ScenarioContext,
  type ScenarioHandle,
  type WaitOptions,
  type WatchOptions,
} from '@thenwise/core'
export { registerSecret } from '@thenwise/support'
export * from './assertions.ts'
export * from './matchers.ts'
