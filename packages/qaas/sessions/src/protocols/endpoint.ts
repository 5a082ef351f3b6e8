import { after, closeOnceOpen, formatDuration, within } from '@thenwise/base/support'
import type { ItemMetadata } from '@thenwise/qaas/items'
import {
  Message,
  openTransport,
  type MessageMetadata,
  type Protocol,
  type ProtocolRole,
  type Spelling,
  type Transport,
} from '@thenwise/technologies/messaging'
import type { ActionContext } from '../action.ts'

/** A protocol with its settings, as a publisher or consumer uses it. */
export interface Endpoint {
  /** The action closes it, also if it is aborted while this is opening. */
  open(context: ActionContext): Promise<Transport>
  /** What is recorded of an item that is sent, and what goes to the transport. */
  outgoing(metadata: ItemMetadata): { recorded: ItemMetadata; sent: MessageMetadata }
  incoming(metadata?: MessageMetadata): ItemMetadata
}

const SLOW_METHOD_MS = 5000

const NEUTRAL_SPELLING: Spelling<unknown, MessageMetadata> = {
  key: 'Message',
  toMessage: (record) => new Message(null, record).metadata,
  fromMessage: (metadata) => (Object.keys(metadata).length > 0 ? metadata : undefined),
}

export function endpointOf(protocol: Protocol, settings: unknown, role: ProtocolRole): Endpoint {
  const spelling: Spelling<unknown, object> = protocol.spelling ?? NEUTRAL_SPELLING
  return {
    open({ signal, defer }) {
      const opening = openTransport(protocol, settings, { role, signal })
      defer(() => closeOnceOpen(opening))
      return within(opening, Infinity, signal) as Promise<Transport>
    },
    outgoing(metadata) {
      const given = (Reflect.get(metadata, spelling.key) ?? undefined) as object | undefined
      const record = spelling.complete?.(given, settings) ?? given
      if (!record) return { recorded: metadata, sent: {} }
      return { recorded: { ...metadata, [spelling.key]: record }, sent: spelling.toMessage?.(record) ?? {} }
    },
    incoming(metadata = {}) {
      const record = spelling.fromMessage?.(metadata)
      return record ? { [spelling.key]: record } : {}
    },
  }
}

/** A run has no deadline, so the log must say which method of a user's protocol keeps it waiting. */
export function reportingDelays(name: string, endpoint: Endpoint): Endpoint {
  return {
    ...endpoint,
    async open(context) {
      const awaiting = <T>(method: string, work: Promise<T>): Promise<T> => {
        const line = `${method} of the protocol ${name} has not answered for ${formatDuration(SLOW_METHOD_MS)}.`
        const cancel = after(SLOW_METHOD_MS, () => context.logger.warn(line))
        context.defer(cancel)
        return work.finally(cancel)
      }
      const transport = await awaiting('open', endpoint.open(context))
      return {
        ...transport,
        flush: () => awaiting('flush', transport.flush()),
        consume: (receiver) => awaiting('consume', transport.consume(receiver)),
        catchUp: () => awaiting('catchUp', transport.catchUp()),
      }
    },
  }
}
