import type { BlindSpot } from '@thenwise/base/capture'
import { messageOf } from '@thenwise/base/support'
import { randomBytes } from 'node:crypto'
import { exists } from './admin.ts'
import type { Connection } from './connection.ts'
import type { Link } from './link.ts'

/** Finds out whether our bindings to an exchange can deliver. AMQP can list neither bindings nor an exchange's type. */
export class BindingWatch {
  isDeclared = false
  readonly #link: Link
  readonly #exchange: string
  readonly #keys: readonly string[]
  /**
   * An exchange of ours whose one binding leads to the watched one, and which the broker deletes with that binding.
   * Nothing is ever published to it.
   */
  readonly #witness = `thenwise.witness.${randomBytes(9).toString('hex')}`
  #bound = false
  #type: string | undefined

  constructor(link: Link, exchange: string, keys: readonly string[]) {
    this.#link = link
    this.#exchange = exchange
    this.#keys = keys
  }

  /** A user who may not declare or bind an exchange goes without a witness. */
  async start(): Promise<void> {
    const settings = { durable: false, autoDelete: true, internal: true }
    await this.#connection.request(`watch exchange "${this.#exchange}"`, async (channel) => {
      try {
        await channel.assertExchange(this.#witness, 'direct', settings)
        this.isDeclared = true
        await channel.bindExchange(this.#exchange, this.#witness, '')
        this.#bound = true
      } catch (error) {
        if (this.#connection.lost) throw error
      }
    })
  }

  /** A restart takes the witness. It takes the bindings too, unless their exchange is durable. */
  async renewIfDurable(): Promise<void> {
    const exchange = this.#exchange
    if (!(await exists(this.#connection, `exchange "${exchange}"`, (own) => own.checkExchange(exchange)))) return
    const type = (await this.#findType()) ?? 'topic'
    if ((await this.#compare(type))?.argument !== 'durable') await this.start()
  }

  async stop(connection: Connection): Promise<void> {
    await connection.request('delete an exchange', (own) => own.deleteExchange(this.#witness))
  }

  /** `heard` is whether anything has come through the bindings, and whether it can have been from others. */
  async findBlindSpot(heard: { any: boolean; others: boolean }): Promise<BlindSpot | undefined> {
    const what = `exchange "${this.#exchange}"`
    const isThere = (name: string): Promise<boolean> => exists(this.#connection, what, (own) => own.checkExchange(name))
    if (!(await isThere(this.#bound ? this.#witness : this.#exchange))) {
      // A system that has answered and then tidied up cannot have sent more to it.
      if (heard.any && !(await isThere(this.#exchange))) return undefined
      return {
        reason: `${what} was deleted after the handler was opened, and its binding with it. Open a new handler.`,
      }
    }
    const patterns = this.#keys.filter((key) => /[*#]/.test(key))
    const inWord = patterns.find((key) => key.split('.').some((word) => word.length > 1 && /[*#]/.test(word)))
    if (patterns.length === 0 || (heard.others && this.#keys.length === 1)) return undefined
    const type = (this.#type ??= await this.#findType())
    if (type === 'direct')
      return { reason: `${what} is direct, so "${patterns[0]}" is no wildcard there. Name each key.` }
    if (type !== 'topic' || inWord === undefined) return undefined
    return { reason: `the binding "${inWord}" has a wildcard inside a word, where it is none. Put it between dots.` }
  }

  get #connection(): Connection {
    return this.#link.connection
  }

  async #findType(): Promise<string | undefined> {
    const difference = await this.#compare('topic')
    return difference && (difference.argument === 'type' ? difference.current : 'topic')
  }

  /**
   * How the exchange differs from a durable one of this type, if the user may ask.
   * Declaring what exists changes nothing, and the broker compares the type first.
   */
  #compare(type: string): Promise<{ argument?: string; current?: string | undefined } | undefined> {
    const connection = this.#connection
    return connection.request(`look at exchange "${this.#exchange}"`, async (channel) => {
      try {
        await channel.assertExchange(this.#exchange, type, { durable: true })
        return {}
      } catch (error) {
        if (connection.lost) throw error
        const [, argument, current] = /inequivalent arg '(\w+)'.*current is '([^']*)'/.exec(messageOf(error)) ?? []
        return argument === undefined ? undefined : { argument, current }
      }
    })
  }
}
