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
