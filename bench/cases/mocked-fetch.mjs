import { startChild } from '../http/child.mjs'
import { inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'

const SCRIPT = new URL('../http/mocked-fetch.mjs', import.meta.url)
const PEERS = ['MockAgent', 'msw', 'nock']

async function measureWith(routes) {
  const children = new Map()
  for (const name of ['thenwise', ...PEERS]) children.set(name, await startChild(SCRIPT, name, routes))
  const rates = await inTurn(Object.fromEntries([...children].map(([name, { ask }]) => [name, ask])), { warmUps: 2 })
  for (const { stop } of children.values()) stop()
  const work = { work: `Mocked \`fetch\`, ${routes} ${routes === 1 ? 'route' : 'routes'}`, unit: 'requests/s' }
  return PEERS.map((beside) =>
    row({
      ...work,
      beside,
      ours: rates.thenwise,
      theirs: rates[beside],
      goal: 'faster',
      holds: ({ ratio }) => ratio > 1,
    }),
  )
}

export default async function measure() {
  return [...(await measureWith(1)), ...(await measureWith(sized(200, 5)))]
}
