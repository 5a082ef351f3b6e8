export { type AssertionContext, type AssertionHook, type AssertionVerdict, defineAssertion } from '@thenwise/checks'
export { defineGenerator } from '@thenwise/data'
export type {
  Communication,
  DataSource,
  DataSourceContext,
  GeneratedItem,
  GeneratorContext,
  GeneratorHook,
  Item,
  ItemMetadata,
  SessionData,
  SessionFailure,
} from '@thenwise/data'
export { defineProcessor } from '@thenwise/mocker'
export type {
  MockMetadata,
  ProcessorRequest,
  ProcessorResponse,
  ProcessorHook,
  ProcessorContext,
  ProcessorDefinition,
} from '@thenwise/mocker'
export { defineProbe, type ProbeContext, type ProbeHook } from '@thenwise/sessions'
