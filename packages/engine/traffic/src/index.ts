export {
  hermeticByExpectedOutputCount,
  hermeticByExpectedOutputCountInRange,
  hermeticByInputOutputPercentage,
  hermeticByInputOutputPercentageInRange,
  type MidpointRounding,
} from './counts.ts'
export * from './delay-by-average.ts'
export { delayByChunks, type Chunking } from './delay-by-chunks.ts'
export * from './delivery.ts'
export type { TrafficKey } from './keys.ts'
export * from './latency-percentiles.ts'
export * from './matchers.ts'
export * from './order-per-key.ts'
export type { AssertionResult } from './result.ts'
export { onTrafficResult, trafficResultOf, type Demands, type Traffic } from './traffic.ts'
