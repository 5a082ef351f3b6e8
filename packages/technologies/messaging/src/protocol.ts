import { badInput, checkOptionNames, isError, show, ThenwiseError } from '@thenwise/base/support'
import { checkSchema, type OutputOf, type StandardSchema } from '@thenwise/formats/yaml'
import type { MessageMetadata } from './message.ts'
import type { Receiver, Transport } from './transport.ts'

// Not `instanceof`: a CommonJS hooks file has its own copy of this module.
const PROTOCOL = Symbol.for('thenwise.protocol')
const TRANSPORT_METHODS = ['send', 'flush', 'consume', 'catchUp', 'close'] as const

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
  return Object.assign({ [PROTOCOL]: true }, definition)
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

/** Opens a transport that keeps to its protocol's direction, and whose slips are named where they happen. */
export async function openTransport(
  protocol: Protocol,
  settings: unknown,
  context: ProtocolContext,
): Promise<Transport> {
  const { name, only } = protocol
  const transport = await protocol.open(settings, context)
  const given = Object(transport) as Partial<Transport>
  const lacking: string[] = TRANSPORT_METHODS.filter((method) => typeof given[method] !== 'function')
  if (typeof given.name !== 'string') lacking.unshift('name')
  if (lacking.length > 0) {
    if (!lacking.includes('close')) await transport.close()
    throw badInput(`open of the protocol ${name} must give a transport, but what it gave lacks ${lacking.join(', ')}.`)
  }
  const need = (role: ProtocolRole): void => {
    if (only && only !== role) throw badInput(`The protocol ${name} cannot ${role}.`)
  }
  return {
    name: transport.name,
    send(body, metadata) {
      need('publish')
      return transport.send(body, metadata)
    },
    flush: async () => transport.flush(),
    async consume(receiver) {
      need('consume')
      await transport.consume(checkedReceiver(name, receiver))
    },
    catchUp: async () => transport.catchUp(),
    close: async () => transport.close(),
  }
}

function checkedReceiver(name: string, receiver: Receiver): Receiver {
  return {
    receive(body, metadata) {
      if (body === null || ArrayBuffer.isView(body)) return receiver.receive(body, metadata)
      receiver.fail(badInput(`The protocol ${name} must hand bytes to receive, but handed ${show(body)}.`))
    },
    // An event's listener is often called with no reason, and a failure without one would count as none.
    fail: (reason) =>
      receiver.fail(isError(reason) ? reason : new ThenwiseError(`The consumer of ${name} has died: ${show(reason)}.`)),
    end: () => receiver.end(),
  }
}
