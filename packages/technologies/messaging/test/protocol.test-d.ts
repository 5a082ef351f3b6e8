import { asJson, defineProtocol, type MessageHandler, type MessagingTests, type Transport } from 'thenwise/messaging'
import { PublisherBuilder } from 'thenwise/plans'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

declare const tests: MessagingTests
declare const transport: Transport

const own = defineProtocol({
  name: 'Own',
  settings: z.object({ Topic: z.string(), Depth: z.int().default(1) }),
  open(settings) {
    expectTypeOf(settings).toEqualTypeOf<{ Topic: string; Depth: number }>()
    return transport
  },
})

expectTypeOf(tests.messageHandler(own, { Topic: 'a' })).resolves.toEqualTypeOf<MessageHandler<unknown, string>>()
expectTypeOf(tests.messageHandler(own, { Topic: 'a' }, asJson<number>())).resolves.toEqualTypeOf<
  MessageHandler<unknown, number>
>()
// @ts-expect-error The topic is required.
void tests.messageHandler(own, { Depth: 2 })

new PublisherBuilder().withProtocol(own, { Topic: 'a' }).configure({ RabbitMq: { Host: 'h' } })
// @ts-expect-error A topic is text.
new PublisherBuilder().withProtocol(own, { Topic: 1 })
// @ts-expect-error The built-in protocols keep their types too.
new PublisherBuilder().configure({ RabbitMq: { Host: 1 } })
