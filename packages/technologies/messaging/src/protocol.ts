import { badInput, checkOptionNames, isPlainObject, registerSecretsIn, show } from '@thenwise/base/support'
import { bind, checkSchema, Problems, type OutputOf, type StandardSchema } from '@thenwise/formats/yaml'
import type { MessageMetadata } from './message.ts'
import type { Transport } from './transport.ts'

// Not `instanceof`: a CommonJS hooks file has its own copy of this module.
const PROTOCOL = Symbol.for('thenwise.protocol')
const DEEPEST_SECRET = 8

/** One direction of a protocol. */
export type ProtocolRole = 'publish' | 'consume'

/** Why a transport is opened. */
export interface ProtocolContext {
  /** A plan's action does one thing. A test's handler may do both, and in either order. */
  readonly role: ProtocolRole | 'both'
  /** Aborts when the test or the run is stopped. */
  readonly signal: AbortSignal
}

/** A way to publish and consume messages, for the messaging steps and for plans. */
export interface Protocol<TSchema extends StandardSchema = StandardSchema, TName extends string = string> {
  /** Its key in a plan's publishers and consumers, such as `Mqtt`. */
  readonly name: TName
  /** A schema for its settings, such as one of zod. */
  readonly settings: TSchema
  /** For a protocol that has one direction. Two may share a name, if each direction has settings of its own. */
  readonly only?: ProtocolRole | undefined
  /** Connects. The transport is closed when the test or the action ends. */
  open(settings: OutputOf<TSchema>, context: ProtocolContext): Transport | Promise<Transport>
  /** @internal */
  readonly spelling?: Spelling<OutputOf<TSchema>, object>
}

/** How plans record a protocol's metadata, where the file format has words of its own for it. */
export interface Spelling<TSettings, TRecord> {
  /** Its key in an item's metadata. */
  readonly key: string
  /** An item's own values over the configured ones: what is sent and recorded. */
  complete?(own: TRecord | undefined, settings: TSettings): TRecord
  toMessage?(record: TRecord): MessageMetadata
  fromMessage?(metadata: MessageMetadata): TRecord | undefined
}

/** Makes a protocol. Give it to `tests.messageHandler`, or export it from a `--hooks` file. */
export function defineProtocol<TSchema extends StandardSchema, const TName extends string>(
  definition: Protocol<TSchema, TName>,
): Protocol<TSchema, TName> {
  checkOptionNames('defineProtocol', definition, ['name', 'settings', 'only', 'open'])
  const { name, settings, only } = definition
  if (typeof name !== 'string' || !/^[a-z]\w*$/i.test(name)) {
    throw badInput(`A protocol's name is a key of a plan, such as 'Mqtt', but this one is ${show(name)}.`)
  }
  checkSchema(`The settings of the protocol ${name}`, settings)
  if (typeof definition.open !== 'function') throw badInput(`The protocol ${name} needs an open function.`)
  if (only !== undefined && only !== 'publish' && only !== 'consume') {
    throw badInput(`"only" of the protocol ${name} must be 'publish' or 'consume', but is ${show(only)}.`)
  }
  const open: typeof definition.open = (...values) => definition.open(...values)
  return Object.assign({ name, settings, only, open }, { [PROTOCOL]: true })
}

export function isProtocol(value: unknown): value is Protocol {
  return typeof value === 'object' && value !== null && PROTOCOL in value
}

export function withSpelling<TSchema extends StandardSchema, TName extends string, TRecord extends object>(
  protocol: Protocol<TSchema, TName>,
  spelling: Spelling<OutputOf<TSchema>, TRecord>,
): Protocol<TSchema, TName> {
  return { ...protocol, spelling }
}

/** Checks the settings that stand under the protocol's name. */
export function bindSettings({ name, settings }: Protocol, container: object, problems: Problems): unknown {
  // As they were given: a schema may build a secret into a value of another name.
  registerSecretsAmong(name, Reflect.get(container, name))
  return bind(settings, container, name, problems)
}

function registerSecretsAmong(name: string, value: unknown, depth = 0): void {
  if (typeof value === 'string') return registerSecretsIn(name, value)
  if (depth > DEEPEST_SECRET || !(Array.isArray(value) || isPlainObject(value))) return
  for (const [key, part] of Object.entries(value))
    registerSecretsAmong(Array.isArray(value) ? name : key, part, depth + 1)
}
