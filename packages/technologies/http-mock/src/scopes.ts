import { currentScenario } from '@thenwise/engine/scenario'
import { ownServers } from '@thenwise/technologies/http'
import { AsyncLocalStorage } from 'node:async_hooks'
import { MockException } from './errors.ts'
import type { Sent } from './request.ts'
import type { Reply } from './responses.ts'

/** One mocker, from its start to its stop. */
export interface Activation {
  /** Gives nothing to send the request outward. */
  answer(sent: Sent): Promise<Reply> | undefined
  /** Hears of a request that no mocker could be asked about. */
  missed(problem: MockException, escaped: boolean): void
  readonly session: object | undefined
  readonly prefix: string
  readonly scenario: object | undefined
  /** Whether it belongs to one callback. */
  readonly scoped: boolean
  /** Those that the starting code had started before. */
  readonly outer: readonly Activation[]
}

interface State {
  /** Oldest first. */
  readonly live: Activation[]
  readonly started: AsyncLocalStorage<readonly Activation[]>
  readonly session: AsyncLocalStorage<object>
  /** True while we hand a request to the real client. */
  passing: boolean
  uninstall?: (() => void) | undefined
}

// Shared through globalThis, because the ES module and CommonJS builds can meet in one process.
export const state: State = ((globalThis as { [key: symbol]: State | undefined })[Symbol.for('thenwise.http-mock')] ??=
  { live: [], started: new AsyncLocalStorage(), session: new AsyncLocalStorage(), passing: false })

export function startedHere(): Activation[] {
  return state.started.getStore()?.filter((one) => state.live.includes(one)) ?? []
}

export function passing<T>(send: () => T): T {
  const before = state.passing
  state.passing = true
  try {
    return send()
  } finally {
    state.passing = before
  }
}

/** The mockers that the calling code can see, oldest first. */
function visible(): Activation[] {
  const scenario = currentScenario()
  const mine = startedHere()
  const innermost = mine.at(-1)
  return state.live.filter((one, index) => {
    if (mine.includes(one)) return true
    if (scenario && one.scenario) return one.scenario === scenario && !one.scoped
    if (!innermost) return !scenario || !one.scoped
    if (one.scoped || one.scenario) return false
    // A hook's context does not reach its test, so an older mocker may be this test's outer one.
    return index < state.live.indexOf(mine[0]!) || one.outer.includes(innermost)
  })
}

/** The mockers to ask, innermost first. Call it in the context of the code that sends. */
export function mockersFor(url: string, client?: object): Activation[] {
  for (const origin of ownServers) if (url.startsWith(`${origin}/`)) return []
  const seen = visible()
  const clients = [client, state.session.getStore()]
  const own = state.live.filter(
    (one) => one.session && seen.includes(one) && clients.includes(one.session) && url.startsWith(one.prefix),
  )
  const limit = own[0] ? seen.indexOf(own[0]) : Infinity
  return [...seen.filter((one, index) => !one.session && index < limit), ...own].reverse()
}

/** The reply of the first mocker that has one. Nothing means the network. */
export async function ask(mockers: readonly Activation[], sent: Sent): Promise<Reply | undefined> {
  const owners = new Set(mockers.map((one) => one.scenario ?? [...one.outer, one].find(({ scoped }) => scoped)))
  owners.delete(undefined)
  if (owners.size > 1) {
    const fix = 'Start the code that sends it inside the test, or do not run these tests concurrently.'
    const problem = new MockException(`${sent.method} ${sent.url.href} belongs to none of the running tests. ${fix}`)
    for (const mocker of mockers) mocker.missed(problem, false)
    throw problem
  }
  for (const mocker of mockers) {
    const reply = mocker.answer(sent)
    if (reply) return reply
  }
  return undefined
}
