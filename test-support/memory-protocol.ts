import { defineProtocol } from 'thenwise/messaging'
import { z } from 'zod'

/** A protocol whose transports reach each other in memory. `changes` lie over each transport. */
export function memoryProtocol(definition = {}, changes = {}) {
  const receivers = new Set()
  const log = []
  const protocol = defineProtocol({
    name: 'Memory',
    settings: z.object({ Channel: z.string(), Depth: z.int().default(1), Password: z.string().optional() }),
    open(settings, { role }) {
      log.push({ role, settings })
      return {
        name: 'memory',
        send: (body, metadata) => receivers.forEach((receiver) => receiver.receive(body, metadata)),
        flush() {},
        consume: (receiver) => void receivers.add(receiver),
        catchUp() {},
        close: () => void log.push(`closed ${role}`),
        ...changes,
      }
    },
    ...definition,
  })
  return { protocol, log, receivers }
}
