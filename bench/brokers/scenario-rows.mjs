import { row } from '../measure.mjs'
import { inVitest, TITLES, withBroker } from './setting.mjs'

export async function scenarioRows(kind) {
  const { msEach, counts, p99 } = await withBroker(kind, (broker) => inVitest('scenarios.suite.mjs', broker))
  const scenarios = {
    work: `${counts.ours} publish-then-consume scenarios, ${TITLES[kind]}`,
    unit: 'ms each',
    ours: msEach.ours,
  }
  return [
    row({
      ...scenarios,
      beside: `by hand, default settings (${counts.untuned} a round)`,
      theirs: msEach.untuned,
      goal: 'at least 5x faster',
      holds: ({ ratio }) => ratio <= 1 / 5,
    }),
    row({
      ...scenarios,
      beside: 'by hand, tuned',
      theirs: msEach.tuned,
      goal: 'no slower',
      holds: ({ ratio }) => ratio <= 1,
    }),
    row({
      work: `From arrival to the waiting step's end, p99, ${TITLES[kind]}`,
      beside: '`expect.poll`',
      unit: 'ms',
      ours: p99.ours,
      theirs: p99.polled,
      goal: 'under 2 ms',
      holds: ({ ours }) => ours < 2,
    }),
  ]
}
