import { now } from '@thenwise/base/support'
import type { Pace } from '@thenwise/technologies/messaging'
import type { Policy } from './schemas/policies.ts'

/** Gives what to call after each item: it tells whether that one was the last. Time counts from now. */
export function stopRule(policies: readonly Policy[]): () => boolean {
  const most = Math.min(...policies.map((policy) => policy.Count?.Count ?? Infinity))
  const longestMs = Math.min(...policies.map((policy) => policy.Timeout?.TimeoutMs ?? Infinity))
  const deadline = now() + longestMs
  let done = 0
  return () => ++done >= most || now() >= deadline
}

export function paceOf({ LoadBalance, IncreasingLoadBalance: rising, AdvancedLoadBalance }: Policy): Pace | undefined {
  if (LoadBalance) return { perSecond: perSecond(LoadBalance.Rate, LoadBalance) }
  if (rising) {
    return {
      fromPerSecond: perSecond(rising.StartRate, rising),
      toPerSecond: perSecond(rising.MaxRate, rising),
      increase: perSecond(rising.RateIncrease, rising),
      everyMs: rising.RateIncreaseIntervalMs,
    }
  }
  const stages = AdvancedLoadBalance?.Stages.map((stage) => ({
    perSecond: perSecond(stage.Rate, stage),
    ...(stage.Amount && { count: stage.Amount }),
    ...(stage.TimeoutMs && { durationMs: stage.TimeoutMs }),
  }))
  return stages && { stages }
}

function perSecond(rate: number, { TimeIntervalMs }: { TimeIntervalMs: number }): number {
  return (rate * 1000) / TimeIntervalMs
}
