import { count } from '@thenwise/base/support'
import { candidatesAmong } from './candidates.ts'
import { display } from './display.ts'
import {
  isInapplicable,
  isUnrelated,
  MATCH,
  mismatch,
  reasonOf,
  type Matcher,
  type Scan,
  type Verdict,
} from './verdict.ts'
import { settle, type Work } from './work.ts'

const REMEMBERED_MISSES = 1000

interface Entry {
  readonly item: unknown
  readonly index: number
  readonly verdicts: Map<number, Verdict>
}

/** Finds an item of its own for each matcher, in any order. With `only`, no item may be left over. */
export function search(matchers: readonly Matcher<unknown>[], only = false): Scan {
  const wanting = new Set(matchers.keys())
  const holders = new Map<number, Entry>()
  const unjudged = new Map<number, Entry>()
  const misses: Entry[] = []
  const unrelated = new Map<number, number>()
  const candidatesFor = candidatesAmong(matchers)
  // Slots that a failed placing went through: no later one can free them.
  const settled = new Set<number>()
  let firstWanting = 0
  let seen = 0

  function* fits(entry: Entry, slot: number): Work<boolean> {
    const known = entry.verdicts.get(slot)
    if (known) return known.matched
    const verdict = yield* settle(matchers[slot]!.evaluate(entry.item))
    entry.verdicts.set(slot, verdict)
    if (!only && isUnrelated(verdict)) unrelated.set(slot, (unrelated.get(slot) ?? 0) + 1)
    else if (isInapplicable(verdict) && !unjudged.has(slot)) unjudged.set(slot, entry)
    return verdict.matched
  }

  // An earlier item gives up its matcher if it fits another, so the order of the items never matters.
  function* place(entry: Entry, tried: Set<number>): Work<boolean> {
    const candidates = candidatesFor(entry.item)
    for (const slot of candidates) {
      if (!wanting.has(slot) || !(yield* fits(entry, slot))) continue
      holders.set(slot, entry)
      return wanting.delete(slot)
    }
    for (const slot of candidates) {
      if (settled.has(slot) || tried.has(slot) || !(yield* fits(entry, slot))) continue
      if (!(yield* place(holders.get(slot)!, tried.add(slot)))) continue
      holders.set(slot, entry)
      return true
    }
    return false
  }

  const allUnrelated = (slot: number): boolean => unrelated.get(slot) === seen
  const cannotJudge = (slot: number): boolean => unjudged.has(slot) || allUnrelated(slot)

  function explain(): string {
    if (seen === 0) return 'had no items'
    const slot = [...wanting].find(cannotJudge) ?? [...wanting][0]
    if (slot === undefined) return `had ${count(seen, 'item')}, with the unexpected ${display(misses[0]!.item)}`
    const { description } = matchers[slot]!
    const none = allUnrelated(slot) ? 'none comparable with' : matchers.length > 1 && 'none left for'
    const head = `had ${count(seen, 'item')}, ${none ? `${none} ${description}` : 'none matching'}`
    const entry = unjudged.get(slot) ?? nearest(misses, description)
    const verdict = entry?.verdicts.get(slot)
    if (!entry || !verdict) return head
    return `${head}; ${unjudged.has(slot) ? '' : 'the nearest, '}item ${entry.index}: ${reasonOf(verdict)}`
  }

  const failure = (): Verdict =>
    mismatch(
      explain,
      [...unjudged.keys(), ...unrelated.keys()].some((slot) => wanting.has(slot) && cannotJudge(slot)),
    )
  const final = (): Verdict | undefined => {
    if (only) return misses.length > 0 ? failure() : undefined
    return wanting.size === 0 ? MATCH : undefined
  }
  return {
    *feed(item) {
      const entry = { item, index: seen++, verdicts: new Map<number, Verdict>() }
      const tried = new Set<number>()
      if (yield* place(entry, tried)) return
      for (const slot of tried) settled.add(slot)
      // Even where it is no candidate, so that a failure can say why.
      while (holders.has(firstWanting)) firstWanting++
      if (wanting.size > 0) yield* fits(entry, firstWanting)
      // Keeps the earliest and the latest.
      if (misses.push(entry) > 2 * REMEMBERED_MISSES) misses.splice(REMEMBERED_MISSES / 2, REMEMBERED_MISSES)
    },
    verdict: () => settle(final() ?? (wanting.size === 0 ? MATCH : failure())),
    final,
  }
}

/** The item whose text shares most words with the description. */
function nearest(entries: readonly Entry[], description: string): Entry | undefined {
  const wordsOf = (text: string): Set<string> => new Set(text.match(/[\p{L}\p{N}]+/gu))
  const wanted = wordsOf(description)
  const scores = entries.map(({ item }) => [...wordsOf(display(item))].filter((word) => wanted.has(word)).length)
  return entries[scores.indexOf(Math.max(...scores))]
}
