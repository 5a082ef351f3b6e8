import { setImmediate as realTurn } from 'node:timers/promises'

// An event loop whose time passes only when all work is waiting. It stands in for node:timers and node:perf_hooks.

let elapsed = 0
const timeouts = []
const inputs = []
let immediates = []

function enqueue(queue, event) {
  queue.splice(queue.findLastIndex(({ at }) => at <= event.at) + 1, 0, event)
  return event
}

export const performance = { timeOrigin: 1_800_000_000_000, now: () => elapsed }

export const timers = {
  setTimeout(callback, ms) {
    const timeout = { at: elapsed + Math.max(1, ms), callback, idle: false, unref: () => (timeout.idle = true) }
    return enqueue(timeouts, timeout)
  },
  clearTimeout(timeout) {
    if (timeouts.includes(timeout)) timeouts.splice(timeouts.indexOf(timeout), 1)
  },
  setImmediate: (callback) => immediates.push(callback),
}

export const time = () => performance.timeOrigin + elapsed

/** Something that a socket has to read from this time on. */
export const onInput = (at, callback) => void enqueue(inputs, { at: at - performance.timeOrigin, callback })

/** Time passes, and nothing runs. */
export const block = (ms) => void (elapsed += ms)

/** Runs the loop, with timers before input as in Node, until the work has settled and no input is left. */
export async function runToEnd(work) {
  let settled = false
  const outcome = work.finally(() => (settled = true))
  outcome.catch(() => {})
  await realTurn()
  while (!settled || inputs.length > 0) {
    if (immediates.length === 0) {
      const next = Math.min(timeouts[0]?.at ?? Infinity, inputs[0]?.at ?? Infinity)
      if (next === Infinity) throw new Error('The work waits for something that will never happen.')
      elapsed = Math.max(elapsed, next)
    }
    for (const queue of [timeouts, inputs]) {
      for (const phase = elapsed; queue[0]?.at <= phase;) {
        const event = queue.shift()
        event.callback()
        if (!event.idle) await realTurn()
      }
    }
    const due = immediates
    immediates = []
    for (const callback of due) callback()
    if (due.length > 0) await realTurn()
  }
  return outcome
}
