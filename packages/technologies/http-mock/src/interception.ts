import { lazyDependency } from '@thenwise/base/support'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { Agent, type ClientRequest } from 'node:http'
import { runInThisContext } from 'node:vm'
import type * as Undici from 'undici'
import { mockedDispatch, type Dispatch } from './dispatching.ts'
import { MockException } from './errors.ts'
import { mockedFetch } from './fetching.ts'
import { mockedAddRequest, seenRequests, urlOf } from './node-http.ts'
import { mockersFor, state } from './scopes.ts'

const undici = lazyDependency<typeof Undici>('undici')
const SLOTS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`))
type Realm = Record<symbol, { dispatch: Dispatch } | undefined>

/** Replaces a method. Returns what puts it back, unless someone has replaced it again. */
export function patch<T>(owner: object, name: string, wrap: (real: T) => T): () => void {
  const real = Reflect.get(owner, name) as T
  const wasOwn = Object.hasOwn(owner, name)
  const replacement = wrap(real)
  Reflect.set(owner, name, replacement)
  return () => {
    if (Reflect.get(owner, name) !== replacement) return
    if (wasOwn) Reflect.set(owner, name, real)
    else Reflect.deleteProperty(owner, name)
  }
}

// The dispatchers themselves are patched, not their slots, so references taken earlier are mocked too.
const covered = new Map<object, () => void>()

export function coverDispatcher(dispatcher: object | undefined): void {
  if (!dispatcher || covered.has(dispatcher) || state.live.length === 0) return
  covered.set(dispatcher, patch(dispatcher, 'dispatch', mockedDispatch))
}

/** Puts the mockers in front of every client. Returns what undoes it. */
export function install(): () => void {
  // Under Jest, globalThis is a sandbox, and the built-in fetch reads the outer one. Naming Response loads it.
  const outer = runInThisContext('Response, globalThis') as Realm
  const cover = (own?: object): void => {
    coverDispatcher(own)
    for (const slot of SLOTS) for (const realm of [outer, globalThis as Realm]) coverDispatcher(realm[slot])
  }
  const everyDispatcher = Object.getPrototypeOf(undici().Agent.prototype) as object
  cover()
  const undos = [
    patch(everyDispatcher, 'dispatch', mockedDispatch),
    patch(globalThis, 'fetch', (real: typeof fetch) =>
      mockedFetch(real, cover, (modern) => outer[SLOTS[Number(modern)]!] ?? outer[SLOTS[0]!]!),
    ),
    patch(Agent.prototype, 'addRequest', mockedAddRequest),
    listen<{ request: { method: string; origin: string; path: string } }>('undici:request:create', ({ request }) => {
      if (!state.passing) escaped(request.method, String(request.origin) + request.path)
    }),
    listen<{ request: ClientRequest }>('http.client.request.start', ({ request }) => {
      if (!seenRequests.has(request)) escaped(request.method, String(urlOf(request)))
    }),
  ]
  return () => {
    for (const undo of [...undos, ...covered.values()]) undo()
    covered.clear()
  }
}

function listen<T>(channel: string, listener: (message: T) => void): () => void {
  subscribe(channel, listener as (message: unknown) => void)
  return () => void unsubscribe(channel, listener as (message: unknown) => void)
}

function escaped(method: string, url: string): void {
  if (method === 'CONNECT') return
  const fix = 'Its client makes its own connections. Give that client as the session of a mocker, or set realHttp.'
  mockersFor(url)[0]?.missed(new MockException(`${method} ${url} went to the network past the mocker. ${fix}`), true)
}
