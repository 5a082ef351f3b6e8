import { badInput, checkOptionNames, now, show, sleep, ThenwiseError } from '@thenwise/base/support'

/** Sending for longer without a pause would keep consumers from stamping what arrives. */
export const LONGEST_BURST_MS = 5

/** A constant rate. The first item goes at once. */
interface ConstantPace {
  /** Items a second. */
  readonly perSecond: number
}

/** A rate that rises in steps up to a ceiling. */
interface RisingPace {
  /** The first rate. */
  readonly fromPerSecond: number
  /** The ceiling. */
  readonly toPerSecond: number
  /** What each step adds to the rate. Default: 1. */
  readonly increase?: number
  /** The length of a step. Default: 1000. */
  readonly everyMs?: number
}

/** Rates one after another. A stage ends at the first limit it reaches; the last one never ends. */
interface StagedPace {
  /** Every stage but the last needs `count` or `durationMs`. */
  readonly stages: readonly { readonly perSecond: number; readonly count?: number; readonly durationMs?: number }[]
}

/** How fast items are sent. */
export type Pace = ConstantPace | RisingPace | StagedPace

/** When each item is due, in milliseconds after the first. It never ends. */
export function schedule(pace: Pace): Iterator<number, never> {
  if (Object(pace) !== pace) throw badInput(`A pace is an object such as { perSecond: 10 }, but this is ${show(pace)}.`)
  if ('stages' in pace) {
    checkOptionNames('A staged pace', pace, ['stages'])
    if (pace.stages.length === 0) throw new ThenwiseError('A staged pace needs at least one stage.')
    pace.stages.forEach((stage, index) => {
      checkPositive('A stage', stage, ['perSecond'], ['count', 'durationMs'])
      if (index < pace.stages.length - 1 && stage.count === undefined && stage.durationMs === undefined) {
        throw new ThenwiseError(`Stage ${index + 1} would never end. Give it a count or a durationMs.`)
      }
    })
    return staged(pace.stages)
  }
  if ('fromPerSecond' in pace) {
    checkPositive('A rising pace', pace, ['fromPerSecond', 'toPerSecond'], ['increase', 'everyMs'])
    if (pace.toPerSecond < pace.fromPerSecond) throw new ThenwiseError('toPerSecond is below fromPerSecond.')
    return rising(pace)
  }
  checkPositive('A pace', pace, ['perSecond'], [])
  return staged([pace])
}

function* staged(stages: StagedPace['stages']): Generator<number, never> {
  for (let index = 0, start = 0; ; index++) {
    const { perSecond, ...limits } = stages[index]!
    const { count = Infinity, durationMs = Infinity } = index === stages.length - 1 ? {} : limits
    // Multiplied, not summed, so that rounding does not build up.
    const offset = (item: number): number => (item * 1000) / perSecond
    let item = 0
    for (; item < count && offset(item) < durationMs; item++) yield start + offset(item)
    start += Math.min(offset(item), durationMs)
  }
}

function* rising({ fromPerSecond, toPerSecond, increase = 1, everyMs = 1000 }: RisingPace): Generator<number, never> {
  for (let due = 0; ;) {
    yield due
    const steps = Math.floor(due / everyMs + 1e-9)
    due += 1000 / Math.min(toPerSecond, fromPerSecond + increase * steps)
  }
}

function checkPositive(owner: string, values: object, required: string[], optional: string[]): void {
  checkOptionNames(owner, values, [...required, ...optional])
  for (const name of [...required, ...optional]) {
    const value: unknown = Reflect.get(values, name)
    if ((typeof value === 'number' && value > 0) || (value === undefined && optional.includes(name))) continue
    throw new ThenwiseError(`${owner} needs ${name} above 0, but it is ${show(value)}.`)
  }
}

/** Keeps to an absolute schedule: after a late item, the next ones catch up. */
export class Pacer {
  readonly #schedule: Iterator<number, never>
  #startedAt: number | undefined
  /** When the latest item was due. */
  dueAt = 0

  constructor(pace: Pace) {
    this.#schedule = schedule(pace)
  }

  /** Call it before each item. It gives a promise only when the item is not due yet. */
  next(signal?: AbortSignal): Promise<void> | undefined {
    this.dueAt = (this.#startedAt ??= now()) + this.#schedule.next().value
    const waitMs = this.dueAt - now()
    return waitMs > 0 ? sleep(waitMs, signal) : undefined
  }

  /** Moves the rest of the schedule, so that a deliberate pause is not caught up with. */
  postpone(ms: number): void {
    if (this.#startedAt !== undefined) this.#startedAt += ms
  }
}
