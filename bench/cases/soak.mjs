import { availableParallelism } from 'node:os'
import { Worker } from 'node:worker_threads'
import { inVitest, TITLES, withBroker } from '../brokers/setting.mjs'
import { row } from '../measure.mjs'

async function withBusyCores(work) {
  const spinners = Array.from(
    { length: availableParallelism() },
    () => new Worker('for (;;);', { eval: true, execArgv: [] }),
  )
  return work().finally(() => Promise.all(spinners.map((spinner) => spinner.terminate())))
}

export default async function soak() {
  const rows = []
  for (const [kind, title] of Object.entries(TITLES)) {
    const run = (broker) => withBusyCores(() => inVitest('soak.suite.mjs', broker, { mayFail: true }))
    const { passed, count, failed, created, left, opened, handlesLeft } = await withBroker(kind, run)
    const none = (what, beside, ours, theirs) =>
      row({
        work: `${count} scenarios on busy cores, ${title}: ${what}`,
        beside,
        unit: '',
        ours,
        theirs,
        goal: 'none',
        holds: () => passed && ours === 0 && theirs > 0,
      })
    rows.push(
      none('failures', 'scenarios run', failed, count),
      none(kind === 'kafka' ? 'groups and topics left' : 'queues left', 'those created', left, created),
      none('sockets and timers left', 'sockets opened', handlesLeft, opened),
    )
  }
  return rows
}
