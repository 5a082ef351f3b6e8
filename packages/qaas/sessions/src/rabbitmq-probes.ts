import { text, valueMap } from '@thenwise/formats/yaml'
import {
  connectionOf,
  openRabbitMqAdmin,
  rabbitMqBroker,
  type RabbitMqAdmin,
  type RabbitMqBroker,
} from '@thenwise/technologies/rabbitmq'
import { z } from 'zod'
import { defineProbe, type ProbeHook } from './define-probe.ts'

/** A probe that does the same to each entry of the list under `key`. */
function forEach<TEntry>(
  key: string,
  entry: z.ZodType<TEntry>,
  work: (admin: RabbitMqAdmin, entry: TEntry) => Promise<unknown>,
): ProbeHook {
  return defineProbe({
    configuration: z.object({ ...rabbitMqBroker, [key]: z.array(entry).min(1) }),
    async probe({ configuration, signal }) {
      const { uri, timeoutMs } = connectionOf(configuration as RabbitMqBroker)
      const admin = await openRabbitMqAdmin(uri, { timeoutMs })
      try {
        for (const one of Reflect.get(configuration, key) as TEntry[]) {
          signal.throwIfAborted()
          await work(admin, one)
        }
      } finally {
        await admin.close()
      }
    },
  })
}

const declared = { Name: text, Durable: z.boolean().default(false), Arguments: valueMap.optional() }

const exchange = z.object({
  ...declared,
  Type: z.enum(['Fanout', 'Direct', 'Topic', 'Headers']).default('Fanout'),
  AutoDelete: z.boolean().default(false),
})

// An exclusive queue would go with the probe's own connection, so Exclusive is not passed on.
const queue = z.object({ ...declared, Exclusive: z.boolean().default(false), AutoDelete: z.boolean().default(true) })

const binding = z.object({
  SourceName: text,
  DestinationName: text,
  RoutingKey: z.string().default('/'),
  BindingType: z.enum(['ExchangeToQueue', 'ExchangeToExchange']).default('ExchangeToQueue'),
  Arguments: valueMap.optional(),
})

function settingsOf({ Durable, AutoDelete, Arguments }: z.output<typeof exchange | typeof queue>): object {
  return { durable: Durable, autoDelete: AutoDelete, arguments: Arguments, keep: true }
}

export const RABBITMQ_PROBES: Readonly<Record<string, ProbeHook>> = {
  CreateRabbitMqExchanges: forEach('Exchanges', exchange, (admin, entry) =>
    admin.declareExchange(entry.Name, entry.Type.toLowerCase(), settingsOf(entry)),
  ),
  CreateRabbitMqQueues: forEach('Queues', queue, (admin, entry) => admin.declareQueue(entry.Name, settingsOf(entry))),
  CreateRabbitMqBindings: forEach('Bindings', binding, (admin, entry) => {
    const method = entry.BindingType === 'ExchangeToQueue' ? 'bind' : 'bindExchange'
    return admin[method](entry.DestinationName, entry.SourceName, entry.RoutingKey, entry.Arguments)
  }),
  PurgeRabbitMqQueues: forEach('QueueNames', text, (admin, name) => admin.purgeQueue(name)),
  DeleteRabbitMqQueues: forEach('QueueNames', text, (admin, name) => admin.deleteQueue(name)),
  DeleteRabbitMqExchanges: forEach('ExchangeNames', text, (admin, name) => admin.deleteExchange(name)),
}
