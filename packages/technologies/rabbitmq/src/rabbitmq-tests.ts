import { AbstractTestsBase, DEFAULTS, shared, type Defaults, type GenericSteps } from '@thenwise/engine/scenario'
import { checkHandlerOptions, openHandler, type HandlerInput } from '@thenwise/technologies/messaging'
import { createHash } from 'node:crypto'
import { RabbitMqAdmin } from './admin.ts'
import { Connection, type Connect } from './connection.ts'
import { QueueHandler } from './queue-handler.ts'
import { RabbitMqConfiguration } from './rabbitmq-configuration.ts'
import { RabbitMqSteps } from './rabbitmq-steps.ts'
import { rabbitMqReplies } from './replies.ts'
import { ROUTE_OPTION_NAMES, type RouteOptions } from './route.ts'
import { RabbitMqTransport } from './transport.ts'

/** Tests of a system that uses RabbitMQ. The tests of one file share a connection. */
export abstract class RabbitMqTests<
  K = unknown,
  V = string,
  TSteps extends GenericSteps = RabbitMqSteps<K, V>,
  TConfiguration extends RabbitMqConfiguration = RabbitMqConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [
    { stepsType: RabbitMqSteps, configurationType: RabbitMqConfiguration },
  ]
  /** Only a type: the steps that it has when no class of steps is named. */
  declare readonly '~steps': RabbitMqSteps<K, V>

  /** Declares, binds, purges and deletes. What it creates is removed after the test. */
  get admin(): RabbitMqAdmin {
    return new RabbitMqAdmin(connectorOf(this.configuration), {
      add: (undo, name) => this.scenario.onTeardown(undo, name),
    })
  }

  /** Opens a handler that is closed after the test. With no options: a temporary queue, and UTF-8 text. */
  async queueHandler<TKey = K, TValue = V>(
    options: RouteOptions & HandlerInput<TKey, TValue> = {},
  ): Promise<QueueHandler<TKey, TValue>> {
    checkHandlerOptions('queueHandler', options, ROUTE_OPTION_NAMES)
    const route = Object.fromEntries(Object.entries(options).filter(([name]) => ROUTE_OPTION_NAMES.includes(name)))
    const connect = connectorOf(this.configuration)
    return openHandler(this, async () => {
      const transport = await RabbitMqTransport.open(connect, route)
      return new QueueHandler(transport, options, rabbitMqReplies(connect, transport, route))
    })
  }
}

/** One for each broker, so that a clean-up knows when another has just waited for it in vain. */
const connectors = new Map<string, Connect>()

function connectorOf({ rabbitMqOptions: options }: RabbitMqConfiguration): Connect {
  // A digest, because the key can appear in an error and the options hold secrets.
  const digest = createHash('sha256').update(JSON.stringify(options)).digest('hex').slice(0, 16)
  const connect: Connect = () =>
    shared<Connection>(`the RabbitMQ connection ${digest}`, {
      open: () => Connection.open(options),
      close: (connection) => connection.close(),
      usable: (connection) => !connection.lost,
    })
  if (!connectors.has(digest)) connectors.set(digest, connect)
  return connectors.get(digest)!
}
