import { BaseConfiguration } from '@thenwise/base/config'
import { badInput, show } from '@thenwise/base/support'
import { AbstractTestsBase, DEFAULTS, GenericSteps, type Defaults } from '@thenwise/engine/scenario'
import { Problems, type InputOf, type StandardSchema } from '@thenwise/formats/yaml'
import { checkHandlerOptions, type HandlerInput } from './handler-options.ts'
import { MessageHandler, openHandler } from './handler.ts'
import { MessagingSteps } from './messaging-steps.ts'
import { openTransport } from './opening.ts'
import { bindSettings, isProtocol, type Protocol } from './protocol.ts'

/** Tests of a system that is reached through protocols of your own. */
export abstract class MessagingTests<
  K = unknown,
  V = string,
  TSteps extends GenericSteps = MessagingSteps<K, V>,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [
    { stepsType: MessagingSteps, configurationType: BaseConfiguration },
  ]
  /** Only a type: the steps that it has when no class of steps is named. */
  declare readonly '~steps': MessagingSteps<K, V>

  /** Opens a handler that is closed after the test. The settings are read and checked as a plan's are. */
  async messageHandler<TSchema extends StandardSchema, TKey = K, TValue = V>(
    protocol: Protocol<TSchema>,
    settings: InputOf<TSchema>,
    options: HandlerInput<TKey, TValue> = {},
  ): Promise<MessageHandler<TKey, TValue>> {
    if (!isProtocol(protocol))
      throw badInput(`messageHandler takes what defineProtocol gives, but got ${show(protocol)}.`)
    checkHandlerOptions('messageHandler', options, [])
    const problems = new Problems()
    const bound = bindSettings(protocol, { [protocol.name]: settings ?? {} }, problems)
    problems.throwIfAny()
    const context = { role: protocol.only ?? 'both', signal: this.scenario.signal } as const
    return openHandler(this, async () => new MessageHandler(await openTransport(protocol, bound, context), options))
  }
}
