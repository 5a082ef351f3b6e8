import { after } from '@thenwise/base/support'
import { Duplex } from 'node:stream'

/** One end of a connection inside the process, with the socket methods that HTTP clients call. */
export class MemorySocket extends Duplex {
  readonly connecting = false
  #peer!: MemorySocket
  #timeoutMs = 0
  #cancelTimer = (): void => {}
  #awaitingRead: (() => void) | undefined

  static pair(): [MemorySocket, MemorySocket] {
    const [near, far] = [new MemorySocket(), new MemorySocket()]
    near.#peer = far
    far.#peer = near
    return [near, far]
  }

  override _read(): void {
    const resume = this.#awaitingRead
    this.#awaitingRead = undefined
    resume?.()
  }

  override _write(chunk: Buffer, _: string, done: () => void): void {
    const peer = this.#peer
    process.nextTick(() => {
      if (peer.destroyed) return done()
      peer.setTimeout(peer.#timeoutMs)
      if (chunk.length === 0 || peer.push(chunk)) done()
      else peer.#awaitingRead = done
    })
  }

  override _final(done: () => void): void {
    this.#peer.push(null)
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#cancelTimer()
    if (!this.writableFinished) this.#peer.destroy()
    done(error)
  }

  setTimeout(ms: number, listener?: () => void): this {
    this.#cancelTimer()
    this.#timeoutMs = ms
    if (ms > 0 && !this.destroyed) this.#cancelTimer = after(ms, () => this.emit('timeout'))
    return listener ? this.once('timeout', listener) : this
  }

  readonly setNoDelay = (): this => this
  readonly setKeepAlive = (): this => this
  readonly ref = (): this => this
  readonly unref = (): this => this
}
