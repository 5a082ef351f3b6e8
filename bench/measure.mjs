import { sized } from './size.mjs'

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = sorted.length / 2
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle) - 1]) / 2
}

/**
 * Runs the contenders in turn, round after round, so that a slow spell of the machine hits them all.
 * Each gives its own figure, or else is timed in milliseconds. The result is each one's median.
 */
export async function inTurn(contenders, { warmUps = 1, rounds = 5 } = {}) {
  const figures = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]))
  for (let round = sized(-warmUps, 0); round < sized(rounds, 1); round++) {
    const entries = Object.entries(contenders)
    for (const [name, run] of round % 2 ? entries.reverse() : entries) {
      globalThis.gc?.()
      const startedAt = performance.now()
      const figure = (await run()) ?? performance.now() - startedAt
      if (round >= 0) figures[name].push(figure)
    }
  }
  return Object.fromEntries(Object.entries(figures).map(([name, values]) => [name, median(values)]))
}

/** A count as a row's text shows it. */
export const counted = (count) => count.toLocaleString('en')

/**
 * One line of the report. `holds({ ours, theirs, ratio })` says whether the goal is met; ratio is ours over theirs.
 * `--check` judges the goal unless the unit is a time or a rate.
 */
export function row({ work, beside, unit, ours, theirs, goal, holds }) {
  const ratio = ours / theirs
  return { work, beside, unit, ours, theirs, ratio, goal, met: holds({ ours, theirs, ratio }) }
}
