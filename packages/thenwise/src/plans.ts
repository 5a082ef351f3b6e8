export { AssertionBuilder, LinkBuilder } from '@thenwise/checks'
export { DataSourceBuilder } from '@thenwise/data'
export { bootstrap, defineConfigurator, ExecutionBuilder, planTests, Runner } from '@thenwise/plans'
export type {
  BootstrapOptions,
  Configurator,
  Execution,
  PlanMetadata,
  PlanResult,
  PlanTestsOptions,
  RunnerOptions,
} from '@thenwise/plans'
export {
  CollectorBuilder,
  ConsumerBuilder,
  MockerCommandBuilder,
  ProbeBuilder,
  PublisherBuilder,
  SessionBuilder,
  TransactionBuilder,
} from '@thenwise/sessions'
export type { ActionBuilder, SourcedActionBuilder } from '@thenwise/sessions'
export { StorageBuilder } from '@thenwise/storages'
