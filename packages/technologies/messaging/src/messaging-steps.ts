import type { BaseConfiguration } from '@thenwise/base/config'
import { checkMilliseconds, checkOptionNames, count, formatDuration, show, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, Mismatch, yieldsItem, type Expected, type Matcher } from '@thenwise/engine/matchers'
import {
  GenericSteps,
  scenarioOf,
  watchCaptures,
  watchList,
  watchTimes,
  type WaitOptions,
  type WatchOptions,
} from '@thenwise/engine/scenario'
import { MessageHandler, type Outgoing, type PublishOptions } from './handler.ts'
import type { Message } from './message.ts'

const handlers = new WeakMap<object, unknown>()

/** The steps that every broker shares. `K` is what messages are indexed by, and `V` is their content. */
export class MessagingSteps<
  K = unknown,
  V = string,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends GenericSteps<TConfiguration> {
  /** The handler that was given last. Read it inside a step's body. */
  protected get handler(): MessageHandler<K, V> {
    const handler = handlers.get(this)
    if (handler) return handler as MessageHandler<K, V>
    throw new ThenwiseError(
      'There is no handler yet. Begin with given.aQueueHandler(…), given.aTopicHandler(…) or given.aHandler(…).',
    )
  }

  /** Adds a step that makes the following ones use this handler. */
  protected usingHandler(stepName: string, handler: MessageHandler<K, V>): this {
    if (!(handler instanceof MessageHandler)) {
      throw new ThenwiseError(`"${stepName}" needs a handler, but got ${show(handler)}. Did you await it?`)
    }
    return this.step(`${stepName} for ${handler.name}`, () => void handlers.set(this, handler))
  }

  /** Makes the following steps use this handler, of any protocol. */
  aHandler(handler: MessageHandler<K, V>): this {
    return this.usingHandler('a handler', handler)
  }

  /** Publishes in order, and ends when the broker has taken every message. An empty list fails. */
  publishing(messages: Outgoing<V>, options: PublishOptions = {}): this {
    const amount = Array.isArray(messages) ? count(messages.length, 'message') : 'messages'
    return this.step(`publishing ${amount}`, () => this.handler.publish(messages, options))
  }

  /** Starts consuming, and ends when the consumer is ready. To measure delays, do it before publishing. */
  consuming(): this {
    return this.step('consuming', () => this.handler.consume())
  }

  /** Waits until the messages received so far match. It wakes on each arrival. */
  theReceivedMessages(expected: Expected<readonly Message<V>[]>, options: WatchOptions = {}): this {
    checkOptionNames('theReceivedMessages', options, ['timeoutMs', 'watchMs'])
    const matcher = asMatcher<readonly Message<V>[]>(expected)
    return this.step('the received messages', () => {
      const { handler } = this
      const times = { ...watchTimes(this, options), watchIsExplicit: options.watchMs !== undefined }
      return watchList(scenarioOf(this), { capture: handler.received, list: () => handler.messages, matcher }, times)
    })
  }

  /** Waits for a message that has this key and matches. */
  theMessageByKey(key: K, expected: Expected<Message<V>>, options: WaitOptions = {}): this {
    checkOptionNames('theMessageByKey', options, ['timeoutMs'])
    const matcher: Matcher<readonly Message<V>[]> = yieldsItem<Message<V>>(asMatcher<Message<V>>(expected))
    return this.step(`the message with key ${show(key)}`, async () => {
      const { handler } = this
      const list = (): readonly Message<V>[] => handler.messagesWithKey(key)
      const times = { ...watchTimes(this, options), watchIsExplicit: true }
      try {
        await watchList(scenarioOf(this), { capture: handler.received, list, matcher }, times)
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error
        const tally = `${count(handler.received.length, 'message')} arrived, ${list().length} with the key ${show(key)}.`
        throw new Mismatch(`${tally}\n${error.message}`)
      }
    })
  }

  /** Passes if nothing has arrived and nothing arrives for this long. `after` is the number that come first. */
  noMessagesFor(ms: number, options: { readonly after?: number } = {}): this {
    checkMilliseconds('The time to watch', ms)
    checkOptionNames('noMessagesFor', options, ['after'])
    const { after = 0 } = options
    return this.step(`no ${after > 0 ? 'more ' : ''}messages for ${formatDuration(ms)}`, () => {
      const { received, name } = this.handler
      const explain = (): never => {
        const first = received.items[after]
        const found = first ? `, among them ${show(first.body)}` : ''
        throw new Mismatch(`Expected ${count(after, 'message')} on ${name}, but ${received.length} arrived${found}.`)
      }
      const look = () => ({ matched: received.length === after, final: received.length > after })
      const watcher = { captures: [received], rescans: false, look, explain }
      return watchCaptures(scenarioOf(this), watcher, watchTimes(this, { watchMs: ms }))
    })
  }
}
