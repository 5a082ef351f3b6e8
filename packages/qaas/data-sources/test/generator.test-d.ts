import { defineGenerator } from 'thenwise/hooks'
import { z } from 'zod'

defineGenerator({
  configuration: z.object({ Count: z.int().default(1) }),
  *generate({ configuration }) {
    yield { body: configuration.Count.toFixed(), metadata: { RabbitMq: { RoutingKey: 'eu' } } }
    // @ts-expect-error The schema has no such key.
    yield { body: configuration.Cont }
  },
})

// @ts-expect-error An item needs a body.
defineGenerator({ generate: () => [{ id: 1 }] })
