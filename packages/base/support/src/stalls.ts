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
  endStall()
  return stalls.slice(stalls.findLastIndex(({ to }) => to < time) + 1)
}

/** How much of the time since then went in stalls. */
export function blockedSince(time: number): number {
  return stallsSince(time).reduce((total, { from, to }) => total + to - Math.max(from, time), 0)
}

/** Records a stall that is under way as over. */
export function endStall(to: number = now()): void {
  if (lastTick === undefined || to - lastTick < SHORTEST_STALL_MS) return
  if (stalls.push({ from: lastTick, to }) > MOST_STALLS) stalls.splice(0, MOST_STALLS / 2)
  lastTick = to
}

function tick(): void {
  const time = now()
  endStall(time)
  lastTick = time
  if (wanted) [wanted, wantedAt] = [false, lastTick]
  if (lastTick - wantedAt > IDLE_MS) lastTick = undefined
  else after(TICK_MS, tick, { unref: true })
}
