import assert from 'node:assert/strict'
import { delayByChunks, exactlyOnce, latencyPercentiles, orderPerKey } from '../../dist/index.mjs'
import { counted, inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'

const [SMALL, LARGE] = sized([100_000, 1_000_000], [100, 1000])
const CUSTOMERS = sized(1000, 10)
// Linear is 10. The larger list no longer fits the processor's caches, and quadratic would be 100.
const MOST_GROWTH = 20

/** Outputs are parsed afresh in the order of their arrival, as a consumer's are, so no key is shared by identity. */
function traffic(count) {
  const item = (index, timestamp) => ({
    body: JSON.parse(`{"id":"order-number-${index}","customer":${index % CUSTOMERS}}`),
    timestamp,
  })
  let seed = 1
  const order = Array.from({ length: count }, (_, index) => index)
  for (let index = count - 1; index > 0; index--) {
    const other = (seed = (seed * 48_271) % 2_147_483_647) % (index + 1)
    ;[order[index], order[other]] = [order[other], order[index]]
  }
  return {
    input: Array.from(order, (_, index) => item(index, index + 0.5)),
    'in order': Array.from(order, (_, index) => item(index, index + 5.5)),
    shuffled: order.map((index) => item(index, index + 5.5)),
  }
}

const key = ({ body }) => body.id
const keyed = (input, output, more) => ({ input: { items: input, key, ...more }, output: { items: output, key } })
const assertions = {
  delayByChunks: (input, output) =>
    delayByChunks({
      input: { items: input, chunkSize: 2 },
      output: { items: output, chunkSize: 2 },
      maximumDelayMs: 9,
    }),
  exactlyOnce: (input, output) => exactlyOnce(keyed(input, output)),
  latencyPercentiles: (input, output) =>
    latencyPercentiles({ ...keyed(input, output), maximumDelayMs: { p50: 9, p99: 9 } }),
  orderPerKey: (input, output) => orderPerKey(keyed(input, output, { orderKey: ({ body }) => body.customer })),
}

/** A pass alone does not show that an assertion read its items. `orderPerKey` has its fault in the shuffled list. */
function findPlantedFaults({ input, 'in order': output }) {
  const late = output.map((item) => ({ ...item, timestamp: item.timestamp + 100 }))
  const faulty = { delayByChunks: late, exactlyOnce: [...output, output.at(-1)], latencyPercentiles: late }
  for (const [name, items] of Object.entries(faulty)) {
    assert.equal(assertions[name](input, items).status, 'failed', `${name} missed a planted fault.`)
  }
}

export default async function measure() {
  const [small, large] = [traffic(SMALL), traffic(LARGE)]
  // One collection of these millions of items takes longer than all the rounds of an assertion.
  globalThis.gc()
  globalThis.gc = undefined
  const rows = []
  for (const [name, judge] of Object.entries(assertions)) {
    for (const order of name === 'delayByChunks' ? ['in order'] : ['in order', 'shuffled']) {
      const status = name === 'orderPerKey' && order === 'shuffled' ? 'failed' : 'passed'
      const on = (lists) => () => assert.equal(judge(lists.input, lists[order]).status, status)
      rows.push(
        row({
          work: `\`${name}\`, ${counted(LARGE)} items ${order}`,
          beside: `${counted(SMALL)} items`,
          unit: 'ms',
          ...(await inTurn({ ours: on(large), theirs: on(small) }, { rounds: 3 })),
          goal: `under 1 s; linear (at most ${MOST_GROWTH}x)`,
          holds: ({ ours, ratio }) => ours < 1000 && ratio <= MOST_GROWTH,
        }),
      )
    }
  }
  // Last, so that it does not change how the measured code is compiled.
  findPlantedFaults(traffic(100))
  return rows
}
