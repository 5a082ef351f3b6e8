import { count, lazyDependency } from '@thenwise/base/support'
import type * as IlpPacket from 'ilp-packet'
import { createHash } from 'node:crypto'
import { fromBytes, toBytes } from '../bytes.ts'
import { fail } from '../limits.ts'
import { truncate } from '../numbers.ts'
import { castNumber, describe, toText, type Value } from '../values.ts'
import { callables, type Callables } from './callable.ts'
import { toMoment } from './dates.ts'

const ilp = lazyDependency<typeof IlpPacket>('ilp-packet')
// Fixed by the format: cases compare conditions that were made in different steps.
const FULFILMENT = Buffer.from('2AEdd_v-1kMjwVe4dV8Rt18YAk3VtlEAOa0AOwOnWpU', 'base64url')

function packet(amount: Value, expires: Value, condition: Value, destination: Value, data: Value): string {
  const units = typeof amount === 'string' && /^\d{1,20}$/.test(amount) ? BigInt(amount) : truncate(castNumber(amount))
  if (BigInt.asUintN(64, units) !== units) fail(`An ILP amount is from 0 to 2^64 - 1, but got ${describe(amount)}.`)
  const executionCondition = toBytes(toText(condition))
  if (executionCondition.length !== 32) {
    fail(
      `An ILP condition is 32 raw bytes, but got ${count(executionCondition.length, 'byte')}. Use ilpCondition() or |base64url_decode.`,
    )
  }
  return fromBytes(
    ilp().serializeIlpPrepare({
      amount: String(units),
      expiresAt: new Date(toMoment(expires).ms),
      executionCondition,
      destination: toText(destination),
      data: toBytes(toText(data)),
    }),
  )
}

export const ILP_FUNCTIONS: Callables = callables({
  ilpFulfilment: ['', () => fromBytes(FULFILMENT)],
  ilpCondition: [
    'fulfilment',
    (bytes) =>
      fromBytes(
        createHash('sha256')
          .update(toBytes(toText(bytes)))
          .digest(),
      ),
  ],
  ilpPacket: ['amount expires condition destination data?', packet],
})
