import { maskSecrets, messageOf, sleep, ThenwiseError } from '@thenwise/base/support'
import { bind, Problems } from '@thenwise/formats/yaml'
import { type RedisSettings, openRedis, RETRY_PAUSE_MS, type RedisLink } from '@thenwise/technologies/redis'
import { randomBytes } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import { hostname } from 'node:os'
import type { z } from 'zod'
import type { Actions } from './actions.ts'
import { LIST_LIFETIME_SECONDS, record } from './recording.ts'
import type { BoundController } from './schemas.ts'
import type { Serving } from './serving.ts'
import {
  listName,
  pingSchema,
  requestSchema,
  toMocker,
  toRunner,
  type CommandReply,
  type CommandRequest,
  type PingReply,
} from './wire.ts'

const REMEMBERED_CONSUMES = 100

// Whichever instance first sees a new id clears the shared lists, in one step, so none clears another's items.
const CLEAR_LEFTOVERS = `if redis.call('get', KEYS[1]) ~= ARGV[1] then redis.call('del', KEYS[2], KEYS[3]) end
redis.call('set', KEYS[1], ARGV[1], 'EX', ARGV[2])`

/** Obeys commands that come through Redis. */
export class Controller {
  readonly instanceId: string = `${hostname()}-${process.pid}-${randomBytes(4).toString('hex')}`
  readonly #name: string
  readonly #settings: RedisSettings
  readonly #actions: Actions
  readonly #serving: Serving
  /** By id, so that a repeated request does not record twice. */
  readonly #consumes = new Map<string, Promise<void>>()
  #link: RedisLink | undefined

  constructor({ ServerName, Redis }: BoundController, actions: Actions, serving: Serving) {
    this.#name = ServerName
    this.#settings = { ...Redis, AsyncTimeoutMs: Redis.AsyncTimeout, KeepAliveSeconds: Redis.KeepAlive }
    this.#actions = actions
    this.#serving = serving
  }

  async start(): Promise<void> {
    try {
      await this.#connect()
    } catch (error) {
      if (this.#settings.AbortOnConnectFail || !(error instanceof ThenwiseError && error.transient)) throw error
      void this.#reconnect(error)
    }
  }

  stop(): void {
    this.#link?.close()
  }

  async #connect(): Promise<void> {
    const link = (this.#link = await openRedis(this.#settings, this.#serving.signal))
    const ended = new AbortController()
    setMaxListeners(0, ended.signal)
    const pings = toMocker('ping', this.#name)
    link.subscriber.on('message', (channel: string, text: string) => {
      const answer = channel === pings ? this.#answerPing(link, text) : this.#answerCommand(link, text, ended.signal)
      answer.catch((error) => ended.signal.aborted || this.#serving.log.warn(`${channel}: ${messageOf(error)}`))
    })
    try {
      await link.subscriber.subscribe(pings, toMocker('command', this.#name, this.instanceId))
      this.#serving.signal.throwIfAborted()
    } catch (cause) {
      link.close()
      throw new ThenwiseError(`Cannot subscribe on Redis at ${this.#settings.Host}: ${messageOf(cause)}`, { cause })
    }
    void link.lost.then((reason) => {
      ended.abort(reason)
      link.close()
      return this.#reconnect(reason)
    })
  }

  async #reconnect(reason: Error): Promise<void> {
    const { log, signal } = this.#serving
    if (!signal.aborted) log.error(`${reason.message} The servers go on, and the controller keeps trying.`)
    while (!signal.aborted) {
      try {
        await sleep(RETRY_PAUSE_MS, signal)
        await this.#connect()
        return log.info(`The controller is connected to Redis at ${this.#settings.Host}.`)
      } catch (error) {
        log.debug(messageOf(error))
      }
    }
  }

  async #answerPing(link: RedisLink, text: string): Promise<void> {
    const reply: PingReply = {
      Id: parse(pingSchema, text).Id,
      ServerName: this.#name,
      ServerInstanceId: this.instanceId,
      ServerInputOutputState: this.#actions.inputOutputState,
      SupportsPrivate: true,
    }
    await link.commands.publish(toRunner('ping', this.#name), JSON.stringify(reply))
  }

  async #answerCommand(link: RedisLink, text: string, signal: AbortSignal): Promise<void> {
    const request = parse(requestSchema, text)
    const problem = await this.#obey(link, request, signal).then(
      () => null,
      (error) => maskSecrets(messageOf(error)),
    )
    if (problem === null) this.#serving.log.info(`The command ${request.Command} succeeded.`)
    else this.#serving.log.warn(`The command ${request.Command} failed: ${problem}`)
    const reply: CommandReply = {
      Id: request.Id,
      ServerInstanceId: this.instanceId,
      Command: request.Command,
      Status: problem === null ? 'Succeeded' : 'Failed',
      ExceptionMessage: problem,
    }
    await link.commands.publish(toRunner('command', this.#name, this.instanceId), JSON.stringify(reply))
  }

  async #obey(link: RedisLink, request: CommandRequest, signal: AbortSignal): Promise<void> {
    const { Id, Command, ChangeActionStub: change, TriggerAction: trigger, Consume: consume, Private } = request
    if (Command === 'ChangeActionStub' && change) return this.#actions.changeStub(change.ActionName, change.StubName)
    if (Command === 'TriggerAction' && trigger) return this.#actions.trigger(trigger.ActionName, trigger.TimeoutMs)
    if (Command !== 'Consume' || !consume) throw new ThenwiseError(`The request has no "${Command}" with its fields.`)

    const earlier = this.#consumes.get(Id)
    // QaaS.Runner repeats a Consume that outlasts its wait, and begins to drain once that is acknowledged.
    if (earlier) return Private ? earlier : undefined
    const action = consume.ActionName ? this.#actions.named(consume.ActionName).name : undefined
    const own = Private ? Id : undefined
    const lists = { input: listName(this.#name, 'input', own), output: listName(this.#name, 'output', own) }
    const marker = `${this.#name}:consume`.toLowerCase()
    // Sent before the first item can be, on the same connection.
    const cleared =
      Private || link.commands.eval(CLEAR_LEFTOVERS, 3, marker, lists.input, lists.output, Id, LIST_LIFETIME_SECONDS)
    const recording = record({ link, tap: this.#serving.tap, consume, action, lists, signal })
    const notice = JSON.stringify({ Id, ServerInstanceId: this.instanceId })
    const announced = link.commands.publish(toRunner('recording', this.#name, this.instanceId), notice)
    this.#consumes.set(Id, recording)
    if (this.#consumes.size > REMEMBERED_CONSUMES) this.#consumes.delete(this.#consumes.keys().next().value!)
    try {
      await Promise.all([cleared, recording, announced])
    } finally {
      if (!Private) this.#consumes.delete(Id)
    }
  }
}

function parse<T extends z.ZodType>(schema: T, text: string): z.output<T> {
  const problems = new Problems()
  const request = bind(schema, { Request: JSON.parse(text) as unknown }, 'Request', problems)
  problems.throwIfAny()
  if (!request) throw new ThenwiseError('The request is empty.')
  return request
}
