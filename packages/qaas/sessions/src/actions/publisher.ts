import { now } from '@thenwise/base/support'
import { createSerializer } from '@thenwise/qaas/items'
import type { Action, Prepare } from '../action.ts'
import { chooseEndpoint } from '../protocols/choosing.ts'
import type { BoundSession } from '../schemas/session.ts'
import { prepareSending } from './sending.ts'

type Publisher = BoundSession['Publishers'][number]

export function preparePublisher(config: Publisher, prepare: Prepare): Action {
  const sendAll = prepareSending(config, prepare)
  const serialize = createSerializer(config.Serialize, prepare.problems)
  const endpoint = chooseEndpoint(config, 'publish', prepare)
  return {
    name: config.Name,
    type: 'Publisher',
    role: 'send',
    stage: config.Stage,
    input: { filter: config.DataFilter, serialization: config.Serialize?.Serializer },
    async run(context) {
      const transport = await endpoint.open(context)
      try {
        await sendAll(context, (item, _index, origin) => {
          const body = serialize(item.body, origin)
          const { recorded, sent } = endpoint.outgoing(item.metadata)
          context.input.add(item.body, recorded, now(), body.length)
          return transport.send(body, sent)
        })
      } catch (error) {
        // What was recorded before a bad item must still leave.
        if (!context.signal.aborted) await transport.flush().catch(() => {})
        throw error
      }
      await transport.flush()
    },
  }
}
