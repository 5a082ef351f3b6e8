export { AssertionBuilder, LinkBuilder } from '@thenwise/qaas/assertions'
export { DataSourceBuilder } from '@thenwise/qaas/data-sources'
export { bootstrap, defineConfigurator, ExecutionBuilder, planTests, Runner } from '@thenwise/qaas/plans'
export type {
  BootstrapOptions,
  Configurator,
  Execution,
  PlanMetadata,
  PlanResult,
  PlanTestsOptions,
  RunnerOptions,
} from '@thenwise/qaas/plans'
export {
  CollectorBuilder,
  ConsumerBuilder,
  MockerCommandBuilder,
  ProbeBuilder,
  PublisherBuilder,
  SessionBuilder,
  TransactionBuilder,
} from '@thenwise/qaas/sessions'
export type { ActionBuilder, SourcedActionBuilder } from '@thenwise/qaas/sessions'
export { StorageBuilder } from '@thenwise/qaas/storages'
