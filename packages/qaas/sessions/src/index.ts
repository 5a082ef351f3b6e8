export type { Prepare, RunContext } from './action.ts'
export * from './builders.ts'
export * from './define-probe.ts'
export * from './prepare.ts'
export * from './run.ts'
export { sessionSchema } from './schemas/session.ts'
export type {
  CollectorConfig,
  ConsumerConfig,
  MockerCommandConfig,
  ProbeConfig,
  PublisherConfig,
  SessionConfig,
  TransactionConfig,
} from './schemas/session.ts'
