import { formatDuration, messageOf, now, ThenwiseError, within } from '@thenwise/base/support'
import { type RedisSettings, openRedis, type RedisLink } from '@thenwise/technologies/redis'
import { randomUUID } from 'node:crypto'
import { toMocker, toRunner, type CommandReply, type PingReply } from './wire.ts'

const LAST_INSTANCE_WAIT_MS = 50

/** Whom a command goes to. The keys are those of a plan's mocker command. */
export interface CommandTarget {
  readonly ServerName: string
  readonly Redis: RedisSettings
  readonly RequestDurationMs: number
  readonly RequestRetries: number
}

type Request = { readonly Command: string; readonly Private?: boolean } & Readonly<Record<string, unknown>>

/** The requests and replies of one command, all under one id. */
export class Conversation {
  readonly id: string = randomUUID()
  readonly #target: CommandTarget
  readonly #link: RedisLink
  readonly #signal: AbortSignal | undefined
  readonly #instances = new Map<string, PingReply>()
  readonly #replies = new Map<string, CommandReply>()
  readonly #recording = new Set<string>()
  #lost: Error | undefined
  #wake = (): void => {}

  static async open(target: CommandTarget, signal: AbortSignal | undefined): Promise<Conversation> {
    return new Conversation(target, await openRedis(target.Redis, signal), signal)
  }

  private constructor(target: CommandTarget, link: RedisLink, signal: AbortSignal | undefined) {
    this.#target = target
    this.#link = link
    this.#signal = signal
    link.subscriber.on('message', (channel: string, text: string) => this.#receive(channel, text))
    void link.lost.then((reason) => {
      this.#lost = reason
      this.#wake()
    })
  }

  async findInstances(): Promise<PingReply[]> {
    const { ServerName, RequestDurationMs, Redis } = this.#target
    await this.run(() => this.#link.subscriber.subscribe(toRunner('ping', ServerName)))
    for (let attempt = 0; attempt < this.#attempts; attempt++) {
      // Redis says how many heard the ping, so a slow instance is not left out.
      const heard = await this.#publish(toMocker('ping', ServerName), {})
      await this.#until(() => this.#instances.size >= Math.max(1, heard), RequestDurationMs)
      for (let known = 0; known < this.#instances.size;) {
        known = this.#instances.size
        await this.#until(() => this.#instances.size > known, LAST_INSTANCE_WAIT_MS)
      }
      if (this.#instances.size > 0) return [...this.#instances.values()]
    }
    const fix = "Check that it runs, and that its Controller's ServerName is spelt the same."
    throw new ThenwiseError(`No mocker named "${ServerName}" answered on ${Redis.Host} ${this.#patience}. ${fix}`)
  }

  /** Sends the request to each instance until all have succeeded. */
  async command(instances: readonly string[], request: Request, onRecording?: () => void): Promise<void> {
    const { ServerName, RequestDurationMs } = this.#target
    const channels = instances.flatMap((id) => [
      toRunner('command', ServerName, id),
      toRunner('recording', ServerName, id),
    ])
    await this.run(() => this.#link.subscriber.subscribe(...channels))
    const silent = (): string[] =>
      instances.filter((id) => !this.#replies.has(id) && !(request.Private && this.#recording.has(id)))
    for (let attempt = 0; attempt < this.#attempts && silent().length > 0; attempt++) {
      await Promise.all(silent().map((id) => this.#publish(toMocker('command', ServerName, id), request)))
      if (attempt === 0 && !request.Private) onRecording?.()
      await this.#until(() => silent().length === 0, RequestDurationMs)
    }
    if (silent().length > 0) throw this.#failure(request.Command, silent(), `there was no answer ${this.#patience}.`)
    if (!request.Private) return
    onRecording?.()
    await this.#outlastRecording(instances)
  }

  /** Runs a Redis command, naming the server if it fails. */
  async run<T>(command: (redis: RedisLink['commands']) => Promise<T>): Promise<T> {
    this.#signal?.throwIfAborted()
    return this.runEvenIfAborted(command)
  }

  async runEvenIfAborted<T>(command: (redis: RedisLink['commands']) => Promise<T>): Promise<T> {
    try {
      return await command(this.#link.commands)
    } catch (cause) {
      throw this.#lost ?? new ThenwiseError(`Redis at ${this.#target.Redis.Host}: ${messageOf(cause)}`, { cause })
    }
  }

  close(): void {
    this.#link.close()
  }

  get #attempts(): number {
    return Math.max(1, this.#target.RequestRetries)
  }

  get #patience(): string {
    return `within ${formatDuration(this.#attempts * this.#target.RequestDurationMs)}`
  }

  /** Recording lasts as long as traffic does, so instead of a deadline the instances must keep answering pings. */
  async #outlastRecording(instances: readonly string[]): Promise<void> {
    const busy = (): string[] => instances.filter((id) => !this.#replies.has(id))
    while (busy().length > 0) {
      this.#instances.clear()
      for (let attempt = 0; attempt < this.#attempts && busy().length > 0; attempt++) {
        await this.#publish(toMocker('ping', this.#target.ServerName), {})
        await this.#until(() => busy().length === 0, this.#target.RequestDurationMs)
      }
      const gone = busy().filter((id) => !this.#instances.has(id))
      if (gone.length > 0) throw this.#failure('Consume', gone, 'it stopped answering while it was recording.')
      // One that was cut off from Redis meanwhile has lost its reply; asking again brings it.
      const again = { Command: 'Consume', Consume: { TimeoutMs: 0 }, Private: true }
      await Promise.all(busy().map((id) => this.#publish(toMocker('command', this.#target.ServerName, id), again)))
    }
  }

  #publish(channel: string, message: object): Promise<number> {
    return this.run((redis) => redis.publish(channel, JSON.stringify({ Id: this.id, ...message })))
  }

  /** Waits until `done` or for `ms`. A failed command or a lost connection ends it at once. */
  async #until(done: () => boolean, ms: number): Promise<void> {
    for (const deadline = now() + ms; ;) {
      const failed = [...this.#replies.values()].find((reply) => reply.Status !== 'Succeeded')
      if (failed) throw this.#failure(failed.Command, [failed.ServerInstanceId], String(failed.ExceptionMessage))
      if (this.#lost) throw this.#lost
      if (done() || now() >= deadline) return
      await within(new Promise<void>((resolve) => (this.#wake = resolve)), deadline - now(), this.#signal)
    }
  }

  #failure(command: string, instances: readonly string[], problem: string): ThenwiseError {
    return new ThenwiseError(`${command} failed on "${this.#target.ServerName}" (${instances.join(', ')}): ${problem}`)
  }

  #receive(channel: string, text: string): void {
    let message: (PingReply & CommandReply) | null
    try {
      message = JSON.parse(text) as typeof message
    } catch {
      return // Anyone may publish here.
    }
    if (message?.Id !== this.id) return
    const topic = channel.split(':')[1]
    if (topic === 'ping') this.#instances.set(message.ServerInstanceId, message)
    else if (topic === 'recording') this.#recording.add(message.ServerInstanceId)
    else this.#replies.set(message.ServerInstanceId, message)
    this.#wake()
  }
}
