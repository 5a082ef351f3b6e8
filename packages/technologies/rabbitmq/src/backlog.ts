import type { Wait } from '@thenwise/base/capture'

/** What the broker said of a queue, between two moments on our clock. */
export interface Census {
  readonly askedAt: number
  readonly answeredAt: number
  readonly messageCount: number
  readonly consumerCount: number
}

/** Says of a consumer's nth delivery, from 0, since when it had waited. A queue hands out its oldest first. */
export function backlogOf(opened: Census, started: Census, purgedAt = 0): (index: number) => Wait | undefined {
  const leftOver = purgedAt > opened.askedAt ? 0 : opened.messageCount
  const mayHaveGone = opened.consumerCount > 0 || started.messageCount < leftOver
  const old = { before: (mayHaveGone ? started : opened).answeredAt }
  const recent = { after: opened.askedAt, before: started.answeredAt }
  return (index) => (index >= started.messageCount ? undefined : index < leftOver ? old : recent)
}
