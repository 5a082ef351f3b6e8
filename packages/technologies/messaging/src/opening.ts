import { badInput, isError, show, ThenwiseError } from '@thenwise/base/support'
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
  const reading = async (work: () => Promise<void>): Promise<void> => {
    need('consume')
    try {
      await work()
    } catch (reason) {
      throw consumerFailure(name, reason)
    }
  }
  return {
    name: transport.name,
    send(body, metadata) {
      need('publish')
      return transport.send(body, metadata)
    },
    flush: async () => transport.flush(),
    consume: (receiver) => reading(() => transport.consume(checkedReceiver(name, receiver))),
    catchUp: () => reading(() => transport.catchUp()),
    close: async () => transport.close(),
  }
}

/** An event's listener is often called with no reason, and a failure without one would count as none. */
function consumerFailure(name: string, reason: unknown): Error {
  return isError(reason) ? reason : new ThenwiseError(`The consumer of ${name} has died: ${show(reason)}.`)
}

function checkedReceiver(name: string, receiver: Receiver): Receiver {
  return {
    receive(body, metadata) {
      if (body === null || ArrayBuffer.isView(body)) return receiver.receive(body, metadata)
      receiver.fail(badInput(`The protocol ${name} must hand bytes to receive, but handed ${show(body)}.`))
    },
    fail: (reason) => receiver.fail(consumerFailure(name, reason)),
    end: () => receiver.end(),
  }
}
