export * from './scenarios.ts'
export type { ScenarioTest, ScenarioOptions } from './types.ts'
