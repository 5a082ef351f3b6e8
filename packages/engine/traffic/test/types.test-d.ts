import {
  allOf,
  atLeastOnce,
  delayByChunks,
  exactlyOnce,
  hasDelayByChunks,
  hasLatencyPercentiles,
  hasOutputCount,
  isDeliveredAtLeastOnce,
  isDeliveredExactlyOnce,
  keepsOrderPerKey,
  not,
  type Capture,
  type Matcher,
  type Traffic,
} from 'thenwise'

declare const input: Capture<{ id: number; customer: string }, { key?: string }>
declare const output: Capture<{ orderId: number }>
declare function check<TIn, TOut>(traffic: Traffic<TIn, TOut>, matcher: Matcher<Traffic<TIn, TOut>>): void

check({ output }, hasOutputCount(1))
check({ input, output }, not(hasDelayByChunks({ input: { chunkSize: 2 }, maximumDelayMs: 1 })))
check({ input, output }, isDeliveredExactlyOnce({ inputKey: (a) => a.metadata.key, outputKey: (b) => b.body.orderId }))
check(
  { input, output },
  allOf(
    hasOutputCount(1),
    keepsOrderPerKey({
      inputKey: (a) => a.body.id,
      outputKey: (b) => b.body.orderId,
      orderKey: (a) => a.body.customer,
    }),
    hasLatencyPercentiles({
      inputKey: (a) => a.body.id,
      outputKey: (b) => b.body.orderId,
      maximumDelayMs: { 'p99.9': 1 },
    }),
  ),
)
check(
  { input, output },
  isDeliveredAtLeastOnce({
    inputKey: (a) => Buffer.from(a.body.customer),
    outputKey: (b) => [b.body.orderId, Buffer.of(1)],
    copies: (a) => a.body.id % 2,
  }),
)
atLeastOnce({
  input: { items: input, key: (a) => a.body.id },
  output: { items: output, key: (b) => [b.body.orderId] },
  copies: (a) => a.body.customer.length,
}).lost satisfies readonly (string | number | bigint)[] | undefined
// @ts-expect-error An input has one key.
check({ input, output }, isDeliveredAtLeastOnce({ inputKey: (a) => [a.body.id], outputKey: (b) => b.body.orderId }))
// @ts-expect-error The output has no id.
check({ input, output }, isDeliveredExactlyOnce({ inputKey: (a) => a.body.id, outputKey: (b) => b.body.id }))
// @ts-expect-error An object is no key.
exactlyOnce({ input: { items: input, key: (a) => a.body }, output: { items: output, key: (b) => b.body.orderId } })
// @ts-expect-error No such chunk time.
delayByChunks({ input: { items: input, chunkTime: 'median' }, output: { items: output }, maximumDelayMs: 1 })
