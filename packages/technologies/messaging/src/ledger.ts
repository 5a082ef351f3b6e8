import { CaptureView, type CapturedItem, type CaptureWriter, type LiveCapture, type Run } from '@thenwise/base/capture'
import type { MessageMetadata } from './message.ts'

const [PENDING, CONFIRMED, REFUSED, UNANSWERED] = [0, 1, 2, 3]

/** The messages of one publish, which another may come between. */
export class Tickets {
  readonly runs: Run[] = []
  size = 0

  add(ticket: number): void {
    const last = this.runs.at(-1)
    if (last?.to === ticket) last.to++
    else this.runs.push({ from: ticket, to: ticket + 1 })
    this.size++
  }
}

/** What became of each published message. A message's ticket is its index in the capture. */
export class Ledger<V> {
  readonly #published: CaptureWriter<V, MessageMetadata>
  readonly #name: string
  #fates = new Uint8Array(64)
  /** Until the messages before them are settled too. */
  readonly #reasons = new Map<number, string>()
  /** Every message before this one has a fate. */
  #settled = 0
  #confirmed: CaptureView<V, MessageMetadata> | undefined

  constructor(published: CaptureWriter<V, MessageMetadata>, name: string) {
    this.#published = published
    this.#name = name
  }

  /** Made on first use, since it costs memory for each message. */
  get confirmed(): LiveCapture<V, MessageMetadata> {
    if (this.#confirmed) return this.#confirmed
    const isConfirmed = (_: unknown, ticket: number): boolean | undefined =>
      ticket < this.#settled ? this.#fates[ticket] === CONFIRMED : undefined
    this.#confirmed = new CaptureView(this.#published, `${this.#name} (confirmed)`, isConfirmed)
    this.#confirmed.provenance.unconfirmed = () => this.#unconfirmed()
    this.#confirmed.provenance.pending = () => this.#published.length - this.#settled
    return this.#confirmed
  }

  confirm(ticket: number): void {
    this.#settle(ticket, CONFIRMED)
  }

  refuse(ticket: number, reason: string): void {
    this.#settle(ticket, REFUSED, reason)
  }

  giveUp(ticket: number, reason: string): void {
    this.#settle(ticket, UNANSWERED, reason)
  }

  /** Those that have no fate yet. */
  *pending({ runs }: Tickets): Generator<number> {
    for (const run of runs) {
      const to = Math.min(run.to, this.#published.length)
      for (let ticket = Math.max(run.from, this.#settled); ticket < to; ticket++) if (!this.#fates[ticket]) yield ticket
    }
  }

  /** `reason` is that of the first refusal. */
  tally({ runs }: Tickets): { refused: number; unanswered: number; reason: string | undefined } {
    let [refused, unanswered, first] = [0, 0, -1]
    for (const { from, to } of runs) {
      for (let ticket = from; ticket < to; ticket++) {
        if (this.#fates[ticket] === UNANSWERED) unanswered++
        else if (this.#fates[ticket] === REFUSED && refused++ === 0) first = ticket
      }
    }
    if (refused === 0) return { refused, unanswered, reason: undefined }
    const run = this.#published.provenance.unsent.findLast(({ from }) => from <= first)
    return { refused, unanswered, reason: this.#reasons.get(first) ?? run?.reason }
  }

  #settle(ticket: number, fate: number, reason?: string): void {
    if (ticket >= this.#fates.length) {
      const fates = new Uint8Array(2 * ticket)
      fates.set(this.#fates)
      this.#fates = fates
    }
    if (this.#fates[ticket] !== PENDING) return
    this.#fates[ticket] = fate
    if (reason !== undefined) this.#reasons.set(ticket, reason)
    if (ticket !== this.#settled) return
    for (; this.#fates[this.#settled]; this.#settled++) {
      if (this.#fates[this.#settled] !== CONFIRMED) this.#noteUnsent(this.#settled)
    }
    this.#confirmed?.update(this.#settled === this.#published.length)
  }

  #noteUnsent(ticket: number): void {
    const { unsent } = this.#published.provenance
    const refused = this.#fates[ticket] === REFUSED
    const last = unsent.at(-1)
    if (last?.to === ticket && last.refused === refused) last.to++
    else unsent.push({ from: ticket, to: ticket + 1, refused, reason: this.#reasons.get(ticket)! })
    this.#reasons.delete(ticket)
  }

  #unconfirmed(): CapturedItem[] {
    const { items, provenance } = this.#published
    const unanswered = provenance.unsent.flatMap(({ from, to, refused }) => (refused ? [] : items.slice(from, to)))
    const waiting = items.slice(this.#settled).filter((_, at) => this.#fates[this.#settled + at] !== REFUSED)
    return [...unanswered, ...waiting]
  }
}
