import { lazyDependency } from '@thenwise/base/support'
import type * as Inspector from 'node:inspector'
import { isAbsolute } from 'node:path'
import { runInThisContext } from 'node:vm'

// Lazy, because loading it throws in a Node that was built without it.
const inspector = lazyDependency<typeof Inspector>('node:inspector')

const SLOT = 'thenwise.inspected'
const modules = new WeakMap<object, string>()
const scriptUrls = new Map<string, string>()

interface Properties {
  readonly internalProperties?: readonly { name: string; value?: { value?: { scriptId?: string } } }[]
}

/** The path or `file:` URL of the module whose source holds this class. */
export function definingModule(type: object): string | undefined {
  const module = modules.get(type) ?? inspect(type)
  if (module === undefined || !(module.startsWith('file:') || isAbsolute(module))) return undefined
  modules.set(type, module)
  return module
}

function inspect(type: object): string | undefined {
  // The inspector evaluates in the main context; Jest and Vitest's vm pools run tests in another.
  const mainGlobal = runInThisContext('globalThis') as Record<symbol, unknown>
  const session = new (inspector().Session)()
  session.connect()
  try {
    mainGlobal[Symbol.for(SLOT)] = type
    const expression = `globalThis[Symbol.for('${SLOT}')]`
    const { objectId } = post<{ result: { objectId: string } }>(session, 'Runtime.evaluate', { expression }).result
    const { internalProperties } = post<Properties>(session, 'Runtime.getProperties', { objectId, ownProperties: true })
    const scriptId = internalProperties?.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value?.scriptId
    if (scriptId === undefined) return undefined
    if (!scriptUrls.has(scriptId)) {
      // Enabling the debugger replays every loaded script, which is the slow part.
      session.on('Debugger.scriptParsed', ({ params }) => scriptUrls.set(params.scriptId, params.url))
      post(session, 'Debugger.enable', {})
    }
    return scriptUrls.get(scriptId)
  } finally {
    delete mainGlobal[Symbol.for(SLOT)]
    session.disconnect()
  }
}

/** A session on its own thread answers before `post` returns. */
function post<T>(session: Inspector.Session, method: string, parameters: object): T {
  let answer: { error: Error | null; result: unknown } | undefined
  session.post(method, parameters, (error, result) => (answer = { error, result }))
  if (!answer || answer.error) throw answer?.error ?? new Error(`The inspector did not answer ${method}.`)
  return answer.result as T
}
