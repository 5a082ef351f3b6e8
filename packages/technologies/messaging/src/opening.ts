import type { Waited } from '@thenwise/base/capture'
import { asBuffer, badInput, checkOptionNames, isError, isThenable, show, ThenwiseError } from '@thenwise/base/support'
import { METADATA_FIELDS } from './message.ts'
import type { Protocol, ProtocolContext, ProtocolRole } from './protocol.ts'
import type { Receiver, Transport } from './transport.ts'

const TRANSPORT_METHODS = ['send', 'flush', 'consume', 'catchUp', 'close'] as const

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
  const calling = async (method: string, work: () => unknown): Promise<void> => {
    try {
      await work()
    } catch (reason) {
      throw asFailure(`${method} of the protocol ${name}`, reason)
    }
  }
  return {
    name: transport.name,
    send(body, metadata) {
      need('publish')
      const sending: unknown = transport.send(body, metadata)
      return isThenable(sending) ? calling('send', () => sending) : undefined
    },
    flush: () => calling('flush', () => transport.flush()),
    async consume(receiver) {
      need('consume')
      await calling('consume', () => transport.consume(checkedReceiver(name, receiver)))
    },
    catchUp: () => calling('catchUp', () => transport.catchUp()),
    findBlindSpot: async () => transport.findBlindSpot?.(),
    close: () => calling('close', () => transport.close()),
  }
}

/** An event's listener is often called with no reason, and a failure without one would count as none. */
function asFailure(what: string, reason: unknown): Error {
  return isError(reason) ? reason : new ThenwiseError(`${what} failed with ${show(reason)}.`)
}

function checkedReceiver(name: string, receiver: Receiver): Receiver {
  const ownerOfMetadata = `The metadata that the protocol ${name} hands to receive`
  return {
    receive(body, metadata, waited?: Waited) {
      try {
        if (body !== null && !ArrayBuffer.isView(body))
          throw badInput(`The protocol ${name} must hand bytes to receive, but handed ${show(body)}.`)
        checkOptionNames(ownerOfMetadata, metadata ?? {}, METADATA_FIELDS)
      } catch (error) {
        return receiver.fail(error as Error)
      }
      // A user's protocol may hand on whatever else its client gives to a listener.
      const wait = typeof waited?.before === 'number' ? waited : undefined
      // Copies, since a client may read the next message into the same buffer.
      receiver.receive(body && Buffer.from(asBuffer(body)), { ...metadata }, wait)
    },
    fail: (reason) => receiver.fail(asFailure(`The consumer of the protocol ${name}`, reason)),
    end: () => receiver.end(),
  }
}
