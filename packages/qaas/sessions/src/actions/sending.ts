import { nextTurn, now, sleep, ThenwiseError, within } from '@thenwise/base/support'
import { originOf, type DataSource } from '@thenwise/qaas/data-sources'
import type { Item } from '@thenwise/qaas/items'
import { LONGEST_BURST_MS, Pacer } from '@thenwise/technologies/messaging'
import type { ActionContext, Prepare } from '../action.ts'
import { paceOf, stopRule } from '../policies.ts'
import type { Sending } from '../schemas/session.ts'

/** `index` is the position within the pass, and `origin` what errors call the item. */
type Send = (item: Item, index: number, origin: string) => void | Promise<void>

export type SendAll = (context: ActionContext, send: Send) => Promise<void>

/** The passes, policies and parallelism that publishers and transactions share. */
export function prepareSending(config: Sending, { dataSources, problems }: Prepare): SendAll {
  const sources = dataSources.select(config, problems)
  if (config.Loop && !config.Policies.some((policy) => policy.Count ?? policy.Timeout)) {
    problems.warn(config, 'Loop', 'it runs until it is interrupted. Add a Count or Timeout policy.')
  }
  return async (context, send) => {
    const window = new SendWindow(config.Parallel?.Parallelism ?? 1, context.signal)
    try {
      await sendPasses(config, sources, context, send, window)
    } finally {
      await window.drain()
    }
  }
}

async function sendPasses(
  config: Sending,
  sources: readonly DataSource[],
  context: ActionContext,
  send: Send,
  window: SendWindow,
): Promise<void> {
  const { signal, sessions } = context
  const pacers = config.Policies.flatMap((policy) => paceOf(policy) ?? []).map((pace) => new Pacer(pace))
  let isLast: (() => boolean) | undefined
  let burstEndsAt = 0
  for (let pass = 0; config.Loop || pass < config.Iterations; pass++) {
    let index = 0
    for (const source of sources) {
      let position = 0
      for await (const item of source.iterate({ sessions })) {
        for (const pacer of pacers) await pacer.next(signal)
        signal.throwIfAborted()
        isLast ??= stopRule(config.Policies)
        const sending = send(item, index++, originOf(item, ++position, source))
        context.ready()
        if (sending) await window.add(sending)
        if (isLast()) return
        if (now() < burstEndsAt) continue
        await nextTurn()
        burstEndsAt = now() + LONGEST_BURST_MS
      }
    }
    if (index === 0) {
      if (pass > 0) return
      throw new ThenwiseError(
        `There was nothing to send: no items in ${sources.map(({ name }) => `"${name}"`).join(', ')}.`,
      )
    }
    await window.drain()
    if (config.SleepTimeMs > 0) await sleep(config.SleepTimeMs, signal)
    for (const pacer of pacers) pacer.postpone(config.SleepTimeMs)
  }
}

/** Keeps at most `size` sends under way, and throws the first failure among them. */
class SendWindow {
  readonly #size: number
  readonly #signal: AbortSignal
  #underWay = 0
  #failure: { error: unknown } | undefined
  #wake = (): void => {}

  constructor(size: number, signal: AbortSignal) {
    this.#size = size
    this.#signal = signal
  }

  /** Resolves when there is room for another. */
  add(sending: Promise<void>): Promise<void> {
    this.#underWay++
    void sending
      .catch((error: unknown) => (this.#failure ??= { error }))
      .then(() => {
        this.#underWay--
        this.#wake()
      })
    return this.#untilBelow(this.#size)
  }

  drain(): Promise<void> {
    return this.#untilBelow(1)
  }

  async #untilBelow(limit: number): Promise<void> {
    while (this.#underWay >= limit) {
      await within(new Promise<void>((resolve) => (this.#wake = resolve)), Infinity, this.#signal)
    }
    if (this.#failure) throw this.#failure.error
  }
}
