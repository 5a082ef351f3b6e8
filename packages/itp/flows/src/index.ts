export * from './command.ts'
export * from './flow-tests.ts'
export type { FlowOptions, PairUrls, SystemUnderTest } from './options.ts'
