export {
  type AssertionContext,
  type AssertionHook,
  type AssertionVerdict,
  defineAssertion,
} from '@thenwise/qaas/assertions'
export { defineGenerator } from '@thenwise/qaas/data-sources'
export type { Communication, Item, ItemMetadata, SessionData, SessionFailure } from '@thenwise/qaas/items'
export type {
  DataSource,
  DataSourceContext,
  GeneratedItem,
  GeneratorContext,
  GeneratorHook,
} from '@thenwise/qaas/data-sources'
export { defineProcessor } from '@thenwise/qaas/mocker'
export type {
  MockMetadata,
  ProcessorRequest,
  ProcessorResponse,
  ProcessorHook,
  ProcessorContext,
  ProcessorDefinition,
} from '@thenwise/qaas/mocker'
export { defineProbe, type ProbeContext, type ProbeHook } from '@thenwise/qaas/sessions'
export { defineProtocol } from '@thenwise/technologies/messaging'
