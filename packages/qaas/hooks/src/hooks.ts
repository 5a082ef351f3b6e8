import { fileError, lazyDependency, messageOf, readBytes, suggestion, ThenwiseError } from '@thenwise/base/support'
import { bind, checkSchema, keyIn, origins, type Problems, type StandardSchema } from '@thenwise/formats/yaml'
import { isProtocol, type Protocol, type ProtocolRole } from '@thenwise/technologies/messaging'
import type * as Jiti from 'jiti'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { z } from 'zod'

const HOOK = Symbol.for('thenwise.hook')
const LENT_MODULES = ['thenwise', 'thenwise/hooks', 'thenwise/messaging', 'thenwise/plans', 'thenwise/mocker', 'zod']
export const OWN_HOOKS = 'Your own come from --hooks FILE.'
const jiti = lazyDependency<typeof Jiti>('jiti')

/** Your own code that a YAML file names: a generator, processor, assertion, probe or configurator. */
export interface Hook<TKind extends string = string, TRun = unknown> {
  /** What sort of hook it is. */
  readonly kind: TKind
  /** Validates the hook's configuration. Without it, the configuration arrives as written. */
  readonly configuration?: StandardSchema | undefined
  /** Its function. */
  readonly run: TRun
}

export function createHook<TKind extends string, TRun>(
  kind: TKind,
  configuration: StandardSchema | undefined,
  run: TRun,
): Hook<TKind, TRun> {
  if (typeof run !== 'function') throw new ThenwiseError(`A ${kind} needs its function. Check the name of the method.`)
  if (configuration !== undefined) checkSchema(`The configuration of a ${kind}`, configuration)
  return Object.assign({ kind, configuration, run }, { [HOOK]: true })
}

/** The hooks among a module's exports. A protocol goes by its own name and direction, whatever it is exported as. */
function hooksIn(module: Readonly<Record<string, unknown>>): [string, Hook][] {
  // CommonJS may export a protocol as the module itself.
  return Object.entries(isProtocol(module) ? { module } : module).flatMap(([name, value]): [string, Hook][] => {
    if (!isProtocol(value))
      return typeof value === 'object' && value !== null && HOOK in value ? [[name, value as unknown as Hook]] : []
    const roles = value.only ? [value.only] : ['publish', 'consume']
    return roles.map((role) => [`${value.name} (${role})`, { kind: `protocol to ${role}`, run: value }])
  })
}

/** What the user exported: a protocol's hook is only our wrapper. */
function exportOf(hook: Hook): unknown {
  return isProtocol(hook.run) ? hook.run : hook
}

/** Hooks by name. */
export class HookSet {
  readonly #hooks: ReadonlyMap<string, Hook>

  constructor(hooks: Iterable<readonly [string, Hook]> = []) {
    this.#hooks = new Map(hooks)
  }

  /** These and more. Values that are no hooks are passed over, so a whole module can be given. */
  with(more: Readonly<Record<string, unknown>>): HookSet {
    return new HookSet([...this.#hooks, ...hooksIn(more)])
  }

  protocols(role: ProtocolRole): Protocol[] {
    return [...this.all<Hook<string, Protocol>>(`protocol to ${role}`).values()].map(({ run }) => run)
  }

  all<THook extends Hook = Hook>(kind: THook['kind']): Map<string, THook> {
    return new Map([...this.#hooks].filter((entry): entry is [string, THook] => entry[1].kind === kind))
  }
}

/** Loads TypeScript or JavaScript files. A hook's name is the name it is exported under. */
export async function loadHooks(files: readonly string[] = []): Promise<HookSet> {
  const found = new Map<string, { hook: Hook; file: string }>()
  for (const file of files) {
    readBytes(file)
    const hooks = hooksIn(await importFile(file))
    if (hooks.length === 0)
      throw fileError(
        { file },
        "it exports no hook. Make one with a define… function of 'thenwise/hooks', and export it by name.",
      )
    for (const [exported, hook] of hooks) {
      const name = exported === 'default' ? file : exported
      const first = found.get(name)
      if (first && exportOf(first.hook) !== exportOf(hook))
        throw fileError({ file }, `"${name}" is also exported by ${first.file}. Rename one.`)
      found.set(name, { hook, file })
    }
  }
  return new HookSet([...found].map(([name, { hook }]) => [name, hook]))
}

/** Beside a plan there may be no node_modules, so what the file cannot find comes from this installation. */
function lentModules(file: string): Record<string, string> {
  const find = (name: string, from: string): string | undefined => {
    try {
      return createRequire(from).resolve(name)
    } catch {
      return undefined
    }
  }
  return Object.fromEntries(
    LENT_MODULES.flatMap((name) => {
      const own = find(name, resolve(file)) === undefined ? find(name, import.meta.url) : undefined
      return own === undefined ? [] : [[name, own]]
    }),
  )
}

async function importFile(file: string): Promise<Record<string, unknown>> {
  try {
    return await jiti()
      .createJiti(import.meta.url, { interopDefault: false, alias: lentModules(file) })
      .import<Record<string, unknown>>(resolve(file))
  } catch (error) {
    const stack = (error as Error | undefined)?.stack ?? ''
    const line = /^:(\d+)/.exec(stack.split(resolve(file))[1] ?? '')?.[1]
    const reason = messageOf(error).split('\n')[0]!
    throw fileError(
      { file, line: line === undefined ? undefined : Number(line) },
      `it could not be loaded: ${reason}`,
      error,
    )
  }
}

export interface HookRequest<THook extends Hook> {
  readonly kind: THook['kind']
  readonly hooks: HookSet
  readonly builtIn: Readonly<Record<string, THook>>
  /** Hooks of the original tool that we do not have. */
  readonly lacking?: readonly string[]
  /** The bound entry that names the hook. */
  readonly entry: object
  readonly nameKey: string
  readonly configurationKey: string
  readonly problems: Problems
  readonly unknownIsWarning?: boolean | undefined
}

/** Finds the hook that an entry names, the user's own first, and validates its configuration. */
export function resolveHook<THook extends Hook>(
  request: HookRequest<THook>,
): { run: THook['run']; configuration: unknown } | undefined {
  const { kind, entry, nameKey, problems } = request
  const name = String(Reflect.get(entry, nameKey))
  const known = new Map([...Object.entries(request.builtIn), ...request.hooks.all<THook>(kind)])
  const hook = known.get(name)
  if (!hook) {
    const reason = request.lacking?.includes(name)
      ? `the ${kind} "${name}" is not supported.`
      : `there is no ${kind} "${name}".${suggestion(name, known.keys())}`
    problems[request.unknownIsWarning ? 'warn' : 'add'](entry, nameKey, `${reason} ${OWN_HOOKS}`)
    return undefined
  }
  // An absent configuration is an empty one, so that its defaults apply and its required keys are named.
  const key = keyIn(entry, request.configurationKey)
  const holder = { [key]: Reflect.get(entry, key) ?? {} }
  if (origins.has(entry)) origins.set(holder, origins.get(entry)!)
  const configuration = bind(hook.configuration ?? z.unknown(), holder, key, problems)
  return configuration === undefined ? undefined : { run: hook.run, configuration }
}
