import { now } from '@thenwise/base/support'
import { createSerializer } from '@thenwise/qaas/items'
import type { Action, ActionContext, Prepare } from '../action.ts'
import type { Outlet } from '../protocols/ends.ts'
import { openKafkaOutlet } from '../protocols/kafka.ts'
import { openRabbitMqOutlet } from '../protocols/rabbitmq.ts'
import { openSocketOutlet } from '../protocols/sockets.ts'
import type { BoundSession } from '../schemas/session.ts'
import { prepareSending } from './sending.ts'

type Publisher = BoundSession['Publishers'][number]

export function preparePublisher(config: Publisher, prepare: Prepare): Action {
  const sendAll = prepareSending(config, prepare)
  const serialize = createSerializer(config.Serialize, prepare.problems)
  return {
    name: config.Name,
    type: 'Publisher',
    role: 'send',
    stage: config.Stage,
    input: { filter: config.DataFilter, serialization: config.Serialize?.Serializer },
    async run(context) {
      const outlet = await openOutlet(config, context)
      try {
        await sendAll(context, (item, _index, origin) => {
          const body = serialize(item.body, origin)
          const metadata = outlet.complete(item.metadata)
          context.input.add(item.body, metadata, now(), body.length)
          return outlet.send(body, metadata)
        })
      } catch (error) {
        // What was recorded before a bad item must still leave.
        if (!context.signal.aborted) await outlet.flush().catch(() => {})
        throw error
      }
      await outlet.flush()
    },
  }
}

function openOutlet({ RabbitMq, KafkaTopic, Socket }: Publisher, context: ActionContext): Promise<Outlet> {
  if (RabbitMq) return openRabbitMqOutlet(RabbitMq, context)
  return KafkaTopic ? openKafkaOutlet(KafkaTopic, context) : openSocketOutlet(Socket!, context)
}
