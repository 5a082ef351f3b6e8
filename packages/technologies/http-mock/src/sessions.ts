import { show, ThenwiseError } from '@thenwise/base/support'
import { coverDispatcher, patch } from './interception.ts'
import { state } from './scopes.ts'

const has = (client: unknown, method: string): boolean => typeof Reflect.get(Object(client), method) === 'function'
const isRestSession = (client: object): boolean => has(client, 'send') && 'lastResponse' in client
const marked = new WeakSet<object>()

export function checkSession(client: object): object {
  if (has(client, 'dispatch') || has(client, 'addRequest') || isRestSession(client)) return client
  throw new ThenwiseError(`session must be a RestSession, an undici dispatcher or an http.Agent, not ${show(client)}.`)
}

/** Makes the requests of this client recognisable. */
export function watchSession(client: object): void {
  if (has(client, 'dispatch')) return coverDispatcher(client)
  if (!isRestSession(client) || marked.has(client)) return
  // REST sessions share dispatchers. The mark does nothing while no mocker runs, so it stays.
  marked.add(client)
  type Send = (request: unknown) => unknown
  patch<Send>(client, 'send', (send) => (request) => state.session.run(client, () => send.call(client, request)))
}
