import type { Wait } from '@thenwise/base/capture'

/** What the broker said of a queue, between two moments on our clock. */
export interface Census {
  readonly askedAt: number
  readonly answeredAt: number
  readonly messageCount: number
  readonly consumerCount: number
}

/**
 * Says of a consumer's nth delivery, from 0, since when it had waited. A queue hands out its oldest first.
 * The last census is that of the consumer's start.
 */
export function backlogOf(censuses: readonly Census[], emptiedAt = 0): (index: number) => Wait | undefined {
  const started = censuses.at(-1)!
  const spans: { upTo: number; wait: Wait }[] = []
  let after: number | undefined
  for (const [place, census] of censuses.entries()) {
    const later = censuses.slice(place + 1)
    const isGone = emptiedAt > census.askedAt || later.some(({ messageCount }) => messageCount === 0)
    // Which of its messages are left is then unknown.
    const hasShrunk = later.some(({ messageCount }) => messageCount < census.messageCount)
    const isUnsure = census !== started && !isGone && census.messageCount > 0 && (hasShrunk || census.consumerCount > 0)
    if (isUnsure) continue
    if (!isGone || census === started)
      spans.push({ upTo: census.messageCount, wait: { after, before: census.answeredAt } })
    after = census.askedAt
  }
  return (index) => (index < started.messageCount ? spans.find(({ upTo }) => index < upTo)?.wait : undefined)
}
