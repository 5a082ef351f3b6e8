import { positionInWhole } from '@thenwise/base/capture'
import type { BaseConfiguration } from '@thenwise/base/config'
import {
  badInput,
  checkArguments,
  checkMilliseconds,
  checkOptionNames,
  count,
  formatDuration,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import {
  anything,
  asMatcher,
  assertThat,
  holds,
  Mismatch,
  yieldsItem,
  type Expected,
  type Matcher,
} from '@thenwise/engine/matchers'
import {
  BranchMap,
  GenericSteps,
  GIVING_WAY,
  passive,
  returning,
  scenarioOf,
  watchCaptures,
  watchList,
  watchTimes,
  type WaitOptions,
  type Watcher,
  type WatchOptions,
} from '@thenwise/engine/scenario'
import { Part, type AmongOption } from './among.ts'
import { MessageHandler } from './handler.ts'
import { keepReply, lastReply, moveOnFromReply, takeReply } from './last-reply.ts'
import { Message } from './message.ts'
import type { Outgoing, PublishOptions } from './outbox.ts'
import { Picking } from './picking.ts'
import type { Replying } from './responder.ts'

type Keep = (index: number) => boolean

/** Options of `requesting`. */
export interface RequestingOptions extends WaitOptions {
  /** The queue or topic that the reply is to come to, or `amq.rabbitmq.reply-to`. Default: a temporary one. */
  readonly replyTo?: string | undefined
}

const handlers = new BranchMap<unknown>()

/** The steps that every broker shares. `K` is what messages are indexed by, and `V` is their content. */
export class MessagingSteps<
  K = unknown,
  V = string,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends GenericSteps<TConfiguration> {
  /** @internal */
  static override readonly [GIVING_WAY]: readonly string[] = [
    'returningMessage',
    'requesting',
    'theReply',
    'replyingWith',
  ]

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
    return this.step(
      `${stepName} for ${handler.name}`,
      passive(() => {
        moveOnFromReply(this)
        handlers.set(this, handler)
      }),
    )
  }

  /** Makes the following steps use this handler, of any protocol. */
  aHandler(handler: MessageHandler<K, V>): this {
    checkArguments('aHandler', arguments, 1)
    return this.usingHandler('a handler', handler)
  }

  /** Publishes in order, and ends when the broker has taken every message. An empty list fails. */
  publishing(messages: Outgoing<V>, options: PublishOptions = {}): this {
    checkArguments('publishing', arguments, 1, 2)
    checkOptionNames('publishing', options, ['pace'])
    const amount = Array.isArray(messages) ? count(messages.length, 'message') : 'messages'
    return this.step(`publishing ${amount}`, () => {
      moveOnFromReply(this)
      return this.handler.publish(messages, options)
    })
  }

  /** Starts consuming, and ends when the consumer is ready. To measure delays, do it before publishing. */
  consuming(): this {
    checkArguments('consuming', arguments, 0)
    return this.step(
      'consuming',
      passive(() => this.handler.consume()),
    )
  }

  /** Publishes one request with a correlation id and a place for the reply, and ends when its reply has come. */
  requesting(request: Message<V> | V, options: RequestingOptions = {}): this {
    checkArguments('requesting', arguments, 1, 2)
    checkOptionNames('requesting', options, ['timeoutMs', 'replyTo'])
    const { replyTo } = options
    if (replyTo !== undefined && (typeof replyTo !== 'string' || replyTo === '')) {
      throw badInput(`replyTo must be the name of a queue or a topic, but is ${show(replyTo)}.`)
    }
    return this.step(`requesting ${show(request instanceof Message ? request.content : request, 80)}`, async () => {
      const { handler } = this
      const scenario = scenarioOf(this)
      // A request that fails must not leave an earlier reply to be checked.
      keepReply(this, undefined)
      const { timeoutMs } = watchTimes(this, options)
      const reply = await handler.requester.request(scenario, request, { replyTo, timeoutMs })
      keepReply(this, reply)
    })
  }

  /** Checks the reply to the latest request. Of several replies to it, that is the first. */
  theReply(expected: Expected<Message<V>>): this {
    checkArguments('theReply', arguments, 1)
    const matcher = asMatcher<Message<V>>(expected)
    const check = async (): Promise<void> => {
      const reply = lastReply<V>(this)
      if (!reply) throw badInput('There is no reply to check. Add the step requesting(…) before this one.')
      await assertThat<Message<V>>(reply, matcher)
      keepReply(this, reply)
    }
    return this.step('the reply', passive(check))
  }

  /** Consumes, and answers each request with what the function gives, until the test ends. An error fails the test. */
  replyingWith(reply: Replying<V>): this {
    checkArguments('replyingWith', arguments, 1)
    if (typeof reply !== 'function') {
      throw badInput(`replyingWith takes a function from a request to its reply, but got ${show(reply, 100)}.`)
    }
    const start = async (): Promise<void> => {
      const { handler } = this
      await handler.responder.start(scenarioOf(this), reply)
      await handler.consume()
    }
    return this.step('replying to requests', passive(start))
  }

  /** Waits until the messages received so far match. It wakes on each arrival. */
  theReceivedMessages(expected: Expected<readonly Message<V>[]>, options: WatchOptions & AmongOption = {}): this {
    checkArguments('theReceivedMessages', arguments, 1, 2)
    checkOptionNames('theReceivedMessages', options, ['timeoutMs', 'watchMs', 'among'])
    const matcher = asMatcher<readonly Message<V>[]>(expected)
    const watch = async (): Promise<void> => {
      const part = Part.of(this.handler, options)
      const list = (keep?: Keep): readonly Message<V>[] => part.messages(keep)
      await watchList(scenarioOf(this), { capture: part.capture, list, matcher }, watchTimes(this, options))
      noteCheck(
        this,
        this.handler,
        part,
        async (message) => (await holds(matcher, [message])) && !(await holds(matcher, [])),
      )
    }
    return this.step('the received messages', passive(watch))
  }

  /** Waits for a message that has this key and matches. */
  theMessageByKey(key: K, expected: Expected<Message<V>>, options: WaitOptions & AmongOption = {}): this {
    checkArguments('theMessageByKey', arguments, 2, 3)
    checkOptionNames('theMessageByKey', options, ['timeoutMs', 'among'])
    const matcher: Matcher<readonly Message<V>[]> = yieldsItem<Message<V>>(asMatcher<Message<V>>(expected))
    const watch = async (): Promise<void> => {
      const { handler } = this
      const part = Part.of(handler, options)
      const list = (keep?: Keep): readonly Message<V>[] => {
        const kept = keep && new Set(part.messages(keep))
        const withKey = part.withKey(key)
        return kept ? withKey.filter((message) => kept.has(message)) : withKey
      }
      const times = { ...watchTimes(this, options), watchIsExplicit: true }
      try {
        await watchList(scenarioOf(this), { capture: part.capture, list, matcher }, times)
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error
        const tally = `${count(part.capture.length, 'message')} arrived, ${list().length} with the key ${show(key)}.`
        const asText = typeof key === 'string' ? 0 : part.withKey(String(key) as K).length
        const hint = asText > 0 ? ` The key of ${count(asText, 'message')} is the text ${show(String(key))}.` : ''
        throw new Mismatch(`${tally}${hint}\n${error.message}`, error.code === 'THENWISE_CANNOT_TELL')
      }
      noteCheck(this, handler, part, (message) => list().includes(message) && holds(matcher, [message]))
    }
    return this.step(`the message with key ${show(key)}`, passive(watch))
  }

  /**
   * Runs the chain, and gives the reply or the message that the step before it found. After any other step, it waits
   * for the next message. With an expectation, it waits for the first that matches and that it has not given yet.
   */
  returningMessage<TContent extends V = V>(
    expected?: Expected<Message<V>>,
    options: WaitOptions & AmongOption = {},
  ): Promise<Message<NoInfer<TContent>>> {
    checkArguments('returningMessage', arguments, 0, 2)
    checkOptionNames('returningMessage', options, ['timeoutMs', 'among'])
    const matcher = expected === undefined ? undefined : asMatcher<Message<V>>(expected)
    const picked = returning(this, 'a message', async () => {
      const { handler } = this
      const scenario = scenarioOf(this)
      const picking = Picking.of(handler)
      const part = Part.of(handler, options)
      const reply = takeReply<V>(this)
      if (reply && !matcher && !options.among) return reply
      const found = await picking.found(handler.messages, scenario.queue.actedAt)
      if (found && !matcher && part.has(found)) return picking.take(found)
      const list = (keep: Keep = () => true): readonly Message<V>[] =>
        part
          .messages()
          .filter(
            (message, at) =>
              keep(at) &&
              (matcher ? !picking.wasReturned(message) : picking.isNew(message, positionInWhole(part.capture, at))),
          )
      const wanted = yieldsItem<Message<V>>(matcher ?? anything())
      const times = { ...watchTimes(this, options), watchIsExplicit: true }
      // Another branch may take the match first.
      for (let given = -1; given !== picking.given;) {
        given = picking.given
        await watchList(scenario, { capture: part.capture, list, matcher: wanted }, times)
        for (const message of list()) {
          if ((await holds(wanted, [message])) && !picking.wasReturned(message)) return picking.take(message)
        }
      }
      throw new Mismatch(`A message matched "${wanted.description}" once, but not when it was looked at again.`, true)
    })
    return picked as Promise<Message<TContent>>
  }

  /** Passes if nothing has arrived and nothing arrives for this long. `after` is the number that come first. */
  noMessagesFor(ms: number, options: { readonly after?: number } & AmongOption = {}): this {
    checkArguments('noMessagesFor', arguments, 1, 2)
    checkMilliseconds('The time to watch', ms)
    checkOptionNames('noMessagesFor', options, ['after', 'among'])
    const { after = 0 } = options
    if (!Number.isInteger(after) || after < 0)
      throw badInput(`after must be a number of messages, but is ${show(after)}.`)
    const watch = async (): Promise<void> => {
      const received = Part.of(this.handler, options).capture
      const name = options.among?.name ?? this.handler.name
      const watcher: Watcher = {
        captures: [received],
        output: received,
        rescans: false,
        look: () => ({ matched: received.length === after, final: received.length > after }),
        matchesAmong: (keep) => received.items.filter((_, index) => keep(index)).length === after,
        explain() {
          if (received.length === after) return
          const first = received.items[after]
          const found = first ? `, among them ${show(first.body)}` : ''
          throw new Mismatch(`Expected ${count(after, 'message')} on ${name}, but ${received.length} arrived${found}.`)
        },
      }
      await watchCaptures(scenarioOf(this), watcher, watchTimes(this, { watchMs: ms }))
    }
    return this.step(`no ${after > 0 ? 'more ' : ''}messages for ${formatDuration(ms)}`, passive(watch))
  }
}

function noteCheck<K, V>(
  steps: object,
  handler: MessageHandler<K, V>,
  part: Part<K, V>,
  matches: (message: Message<V>) => boolean | Promise<boolean>,
): void {
  const isAbout = (message: Message<V>): boolean | Promise<boolean> => part.has(message) && matches(message)
  moveOnFromReply(steps)
  Picking.of(handler).noteCheck({ actedAt: scenarioOf(steps).queue.actedAt, seen: handler.received.length, isAbout })
}
