import { after, now } from './clock.ts'

const TICK_MS = 10
const SHORTEST_STALL_MS = 40
const MOST_STALLS = 10_000
// A timer that ran for ever would keep each of Jest's test files in memory.
const IDLE_MS = 60_000

/** A time in which this process read no socket, because it was busy, blocked or not scheduled. */
export interface Stall {
  readonly from: number
  readonly to: number
}

const stalls: Stall[] = []
let lastTick: number | undefined
let wanted = false
let wantedAt = 0

/** Measures stalls from now until a minute after the last call. */
export function measureStalls(): void {
  wanted = true
  if (lastTick !== undefined) return
  lastTick = now()
  after(TICK_MS, tick, { unref: true })
}

/** The stalls that ended after this time, oldest first. */
export function stallsSince(time: number): readonly Stall[] {
  if (lastTick !== undefined) note(lastTick)
  return stalls.slice(stalls.findLastIndex(({ to }) => to < time) + 1)
}

/** How much of the time since then went in stalls. */
export function blockedSince(time: number): number {
  return stallsSince(time).reduce((total, { from, to }) => total + to - Math.max(from, time), 0)
}

function note(from: number): number {
  const to = now()
  if (to - from < SHORTEST_STALL_MS) return to
  if (stalls.push({ from, to }) > MOST_STALLS) stalls.splice(0, MOST_STALLS / 2)
  return (lastTick = to)
}

function tick(): void {
  lastTick = note(lastTick!)
  if (wanted) [wanted, wantedAt] = [false, lastTick]
  if (lastTick - wantedAt > IDLE_MS) lastTick = undefined
  else after(TICK_MS, tick, { unref: true })
}
