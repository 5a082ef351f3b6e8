import { tagOf } from '@thenwise/base/support'

const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:[.,](\d+))?)?(?:Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?))?$/i

interface Instant {
  readonly epochMs: number
  /** What follows the millisecond, as a part of one. A `Date` does not know it. */
  readonly rest: number | undefined
}

/** Reads a valid `Date`, or ISO 8601 text that means the same moment on every machine. A day alone begins in UTC. */
export function instantOf(value: unknown): Instant | undefined {
  if (tagOf(value) === 'Date')
    return Number.isNaN(Number(value)) ? undefined : { epochMs: Number(value), rest: undefined }
  const parts = typeof value === 'string' && ISO.exec(value)
  if (!parts) return undefined
  const [, day, time = '00:00', seconds = ':00', fraction = '', sign, hours = 0, minutes = 0] = parts
  const wallClock = `${day}T${time}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}Z`
  // JavaScript reads 30 February as a day in March.
  if (new Date(wallClock).toJSON() !== wallClock) return undefined
  const offsetMs = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000
  return { epochMs: Date.parse(wallClock) - offsetMs, rest: Number(`0.${fraction.slice(3)}`) }
}

/** Negative if `a` is earlier. Both must have an instant. They are compared as finely as both are known. */
export function compareInstants(a: unknown, b: unknown): number {
  const [first, second] = [instantOf(a)!, instantOf(b)!]
  const rest = first.rest === undefined || second.rest === undefined ? 0 : first.rest - second.rest
  return first.epochMs - second.epochMs || rest
}
