import {
  badInput,
  checkArguments,
  firstIndexWhere,
  isThenable,
  messageOf,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import type { Capture, CapturedItem, LiveCapture } from './capture.ts'
import { growingWith, provenanceOf } from './identity.ts'
import { Provenance, type Run } from './provenance.ts'

/** Whether a view has an item. Undefined while that is not known, which holds back the items after it too. */
type Choice<TBody, TMetadata> = (item: CapturedItem<TBody, TMetadata>, index: number) => boolean | undefined

/** What a capture and a view of it have in common. */
export abstract class BaseCapture<TBody, TMetadata> {
  abstract readonly items: readonly CapturedItem<TBody, TMetadata>[]
  #listeners: readonly (() => void)[] = []

  where(
    this: Capture<TBody, TMetadata>,
    test: (item: CapturedItem<TBody, TMetadata>) => unknown,
  ): LiveCapture<TBody, TMetadata> {
    checkArguments('where', arguments, 1)
    return viewWhere(this, test)
  }

  subscribe(listener: () => void): () => void {
    this.#listeners = [...this.#listeners, listener]
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener)
    }
  }

  [Symbol.iterator](): Iterator<CapturedItem<TBody, TMetadata>> {
    return this.items[Symbol.iterator]()
  }

  protected notify(): void {
    for (const listener of this.#listeners) listener()
  }
}

/** Some of another capture's items, with all that is known of them and of their source. */
export class CaptureView<TBody = unknown, TMetadata = unknown>
  extends BaseCapture<TBody, TMetadata>
  implements LiveCapture<TBody, TMetadata>
{
  readonly name: string
  readonly items: CapturedItem<TBody, TMetadata>[] = []
  readonly source: Capture<TBody, TMetadata>
  /** Where each item stands in the source. */
  readonly positions: number[] = []
  readonly #choose: Choice<TBody, TMetadata>
  readonly #provenance = new Provenance()
  #judged = 0
  #failure: Error | undefined
  /** Changes when the runs of the provenance have to be mapped again. */
  #mapped = -1

  constructor(source: Capture<TBody, TMetadata>, name: string, choose: Choice<TBody, TMetadata>) {
    super()
    this.source = source
    this.name = name
    this.#choose = choose
    growingWith(this, this.items)
    source.subscribe(() => this.update())
    this.update()
  }

  get from(): string | undefined {
    return this.source.from
  }

  get to(): string | undefined {
    return this.source.to
  }

  get length(): number {
    return this.items.length
  }

  get failure(): Error | undefined {
    return this.#failure ?? this.source.failure
  }

  /** All of the source's, since any of them may have belonged here. */
  get rejects(): Capture | undefined {
    return this.source.rejects
  }

  get catchUp(): (() => Promise<void>) | undefined {
    return this.source.catchUp
  }

  get provenance(): Provenance {
    const own = this.#provenance
    const whole = provenanceOf(this.source)
    if (!whole) return own
    const { backlog, unsent, appendedAt } = whole
    const state = backlog.length + unsent.length + (backlog.at(-1)?.to ?? 0) + (unsent.at(-1)?.to ?? 0) + this.length
    if (state !== this.#mapped) {
      this.#mapped = state
      this.#mapRuns(backlog, own.backlog)
      this.#mapRuns(unsent, own.unsent)
      if (appendedAt) own.appendedAt ??= []
      const times = own.appendedAt
      while (times && times.length < this.length) times.push(appendedAt![this.positions[times.length]!]!)
    }
    own.openedAt = whole.openedAt
    own.blindSpot = whole.blindSpot
    own.findBlindSpot = whole.findBlindSpot
    own.incidents = whole.incidents
    own.lossHints = whole.lossHints
    own.writes = whole.writes
    own.lag = whole.lag
    own.decoding = whole.decoding
    return own
  }

  /** Takes in the source's items as far as their choice is known. `wakes` calls the listeners even if none came. */
  update(wakes = false): void {
    const { items } = this.source
    const before = this.length
    try {
      for (; !this.#failure && this.#judged < items.length; this.#judged++) {
        const item = items[this.#judged]!
        const chosen = this.#choose(item, this.#judged)
        if (chosen === undefined) break
        if (chosen) this.positions[this.items.push(item) - 1] = this.#judged
      }
    } catch (cause) {
      const item = `item ${this.#judged + 1} of ${this.source.name}, ${show(items[this.#judged]!.body, 100)}`
      this.#failure = new ThenwiseError(`The function of where() failed on ${item}: ${messageOf(cause)}`, { cause })
    }
    if (wakes || this.length > before || this.failure) this.notify()
  }

  summary(index: number): string | undefined {
    const position = this.positions[index]
    return position === undefined ? undefined : this.source.summary(position)
  }

  #mapRuns<T extends Run>(runs: readonly T[], into: T[]): void {
    const { positions } = this
    const indexAt = (position: number): number => firstIndexWhere(positions.length, (at) => positions[at]! >= position)
    into.length = 0
    for (const run of runs) {
      const [from, to] = [indexAt(run.from), indexAt(run.to)]
      if (to > from) into.push({ ...run, from, to })
    }
  }
}

function viewWhere<TBody, TMetadata>(
  source: Capture<TBody, TMetadata>,
  test: (item: CapturedItem<TBody, TMetadata>) => unknown,
): LiveCapture<TBody, TMetadata> {
  if (typeof test !== 'function') {
    throw badInput(`where() takes a function from an item to true or false, but got ${show(test, 100)}.`)
  }
  const passes = (item: CapturedItem<TBody, TMetadata>): boolean => asChoice(test(item))
  const view = new CaptureView(source, `a part of ${source.name.replace(/^a part of /, '')}`, passes)
  view.provenance.pending = provenanceOf(source)?.pending
  const unconfirmed = provenanceOf(source)?.unconfirmed as (() => CapturedItem<TBody, TMetadata>[]) | undefined
  if (unconfirmed) view.provenance.unconfirmed = () => unconfirmed().filter(passes)
  return view
}

/** What a user's test of an item gave. A promise or a matcher would take every item. */
export function asChoice(result: unknown): boolean {
  if (typeof result !== 'object' && typeof result !== 'function') return Boolean(result)
  if (isThenable(result)) {
    // Its own rejection would be reported with no test to own it.
    result.then(undefined, () => {})
    throw badInput('it gave a promise. It must answer at once, so it cannot be async.')
  }
  if (typeof result === 'function' || (result !== null && 'evaluate' in result)) {
    throw badInput('it gave a function or a matcher, and not true or false.')
  }
  return result !== null
}

/** The capture that a view was made from, through any number of views. Any other capture is its own. */
export function wholeOf(capture: Capture): Capture {
  const { source, positions } = capture as Partial<CaptureView>
  return source && positions ? wholeOf(source) : capture
}

/** Where an item of a capture or a view stands in `wholeOf` it. */
export function positionInWhole(capture: Capture, index: number): number {
  const { source, positions } = capture as Partial<CaptureView>
  return source && positions ? positionInWhole(source, positions[index]!) : index
}

/** Why a check that judges a capture at one moment cannot see all of it now. */
export function lagOf(capture: Capture | undefined): string | undefined {
  const provenance = capture && provenanceOf(wholeOf(capture))
  return provenance?.watchers === 0 ? provenance.lag?.() : undefined
}
