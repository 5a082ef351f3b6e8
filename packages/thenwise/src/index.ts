export {
  createCapture,
  type Capture,
  type CapturedItem,
  type CaptureOptions,
  type LiveCapture,
  type WritableCapture,
} from '@thenwise/base/capture'
export { BaseConfiguration, type IniParser } from '@thenwise/base/config'
export {
  AbstractTestsBase,
  combine,
  createLogger,
  GenericSteps,
  type DoubtKind,
  type Logger,
  type RetryPolicy,
  type ScenarioContext,
  type ScenarioHandle,
  type ScenariosOptions,
  type WaitOptions,
  type WatchOptions,
} from '@thenwise/engine/scenario'
export { registerSecret, ThenwiseError, unmaskField, type ErrorCode } from '@thenwise/base/support'
export * from './assertions.ts'
export * from './matchers.ts'
