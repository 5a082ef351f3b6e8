import { codeOf, count, formatDuration, now, ThenwiseError } from '@thenwise/base/support'
import { createContext, Script } from 'node:vm'
import type { Context } from 'node:vm'

export const LIMITS = {
  sourceLength: 100_000,
  nesting: 200,
  items: 100_000,
  iterations: 100_000,
  textLength: 10_000_000,
  /** Characters and items made or read in one rendering, so that many values under the limits cannot add up. */
  work: 100_000_000,
  ms: 2000,
} as const

/** What making or reading one item of a list costs, in characters. */
const ITEM_COST = 16

// Rendering is synchronous and never nested, so one budget serves.
let budget = { iterations: 0, work: 0, deadline: Infinity }

export function startBudget(): void {
  budget = { iterations: 0, work: 0, deadline: now() + LIMITS.ms }
}

export function fail(problem: string): never {
  throw new ThenwiseError(problem)
}

function spend(work: number): void {
  budget.work += work
  if (budget.work > LIMITS.work) fail('The template handles too much data. Use smaller values or fewer loops.')
  if (now() > budget.deadline) tooSlow('The template')
}

export function spendIteration(): void {
  if (++budget.iterations > LIMITS.iterations) fail(`Loops may run ${count(LIMITS.iterations, 'time')} in all.`)
  spend(0)
}

/** Call before making a text of this length, where that can be known. */
export function spendText(length: number, added: number = length): void {
  if (length > LIMITS.textLength) fail(`A text may have at most ${count(LIMITS.textLength, 'character')}.`)
  spend(added)
}

export function spendItems(length: number): void {
  if (length > LIMITS.items) fail(`A list, map or range may have at most ${count(LIMITS.items, 'item')}.`)
  spend(length * ITEM_COST)
}

export function checkNesting(depth: number): void {
  if (depth > LIMITS.nesting) fail(`The nesting is deeper than ${LIMITS.nesting} levels.`)
}

function tooSlow(what: string): never {
  return fail(`${what} took longer than ${formatDuration(LIMITS.ms)}. Simplify it.`)
}

let watchdog: { context: Context; script: Script } | undefined

/** Runs work that cannot look at the clock, such as a regular expression. Only `vm` can interrupt that. */
export function interruptibly<T>(what: string, work: () => T): T {
  watchdog ??= { context: createContext(), script: new Script('work()') }
  watchdog.context.work = work
  try {
    return watchdog.script.runInContext(watchdog.context, { timeout: LIMITS.ms }) as T
  } catch (error) {
    if (codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') tooSlow(what)
    throw error
  }
}
