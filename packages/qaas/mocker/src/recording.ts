import { after, count, formatBytes, now, ThenwiseError } from '@thenwise/base/support'
import type { RedisLink } from '@thenwise/technologies/redis'
import { RECORDING_LIMITS, type TrafficItem, type TrafficTap } from './traffic.ts'
import { writeTimestamp, type Consume, type Direction, type WireItem } from './wire.ts'

// Lists that nobody drains must not stay in Redis for ever.
export const LIST_LIFETIME_SECONDS = 3600

interface Recording {
  readonly link: RedisLink
  readonly tap: TrafficTap
  readonly consume: Consume
  /** As the file spells it. */
  readonly action: string | undefined
  readonly lists: Readonly<Record<Direction, string>>
  readonly signal: AbortSignal
}

/** Pushes traffic to Redis from this call on, until none has come for `TimeoutMs` and all of it is stored. */
export async function record({ link, tap, consume, action, lists, signal }: Recording): Promise<void> {
  const filters = { input: consume.InputDataFilter, output: consume.OutputDataFilter }
  const totals = { input: { items: 0, bytes: 0 }, output: { items: 0, bytes: 0 } }
  const { maxItems, maxBytes } = RECORDING_LIMITS
  let stored: Promise<unknown> = Promise.resolve()
  let failure: unknown
  let lastAt = now()
  let finish = (): void => {}
  const finished = new Promise<void>((resolve) => (finish = resolve))
  const fail = (reason: unknown): void => {
    failure ??= reason
    finish()
  }
  const unwatch = tap.watch((item) => {
    if (action !== undefined && item.metadata.Action !== action) return
    lastAt = now()
    const { direction } = item
    const total = totals[direction]
    total.bytes += filters[direction].Body ? item.bytes.length : 0
    if (++total.items > maxItems || total.bytes > maxBytes) {
      return fail(new ThenwiseError(`A Consume holds at most ${count(maxItems, 'item')} or ${formatBytes(maxBytes)}.`))
    }
    // Redis answers in order, so the last answer stands for all.
    stored = link.commands.rpush(lists[direction], JSON.stringify(toWire(item, filters[direction]))).catch(fail)
    if (total.items === 1) stored = link.commands.expire(lists[direction], LIST_LIFETIME_SECONDS).catch(fail)
  })
  let cancel: () => void
  const endIfIdle = (): void => {
    const remainingMs = lastAt + consume.TimeoutMs - now()
    if (remainingMs > 0) cancel = after(remainingMs, endIfIdle)
    else finish()
  }
  cancel = after(consume.TimeoutMs, endIfIdle)
  const abort = (): void => fail(signal.reason)
  signal.addEventListener('abort', abort)
  if (signal.aborted) abort()
  await finished
  unwatch()
  cancel()
  signal.removeEventListener('abort', abort)
  await stored
  if (failure) throw failure
}

function toWire({ bytes, metadata, timestamp }: TrafficItem, filter: Consume['InputDataFilter']): WireItem {
  return {
    Body: filter.Body ? bytes.toString('base64') : null,
    MetaData: filter.MetaData ? metadata : null,
    Timestamp: filter.Timestamp ? writeTimestamp(timestamp) : null,
  }
}
