import { count } from '@thenwise/support'
import { display } from './display.ts'
import { isInapplicable, MATCH, mismatch, reasonOf, type Matcher, type Scan, type Verdict } from './verdict.ts'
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
  let seen = 0

  function* fits(entry: Entry, slot: number): Work<boolean> {
    const verdict = entry.verdicts.get(slot) ?? (yield* settle(matchers[slot]!.evaluate(entry.item)))
    entry.verdicts.set(slot, verdict)
    if (isInapplicable(verdict) && !unjudged.has(slot)) unjudged.set(slot, entry)
    return verdict.matched
  }

  // An earlier item gives up its matcher if it fits another, so the order of the items never matters.
  function* place(entry: Entry, tried: Set<number>): Work<boolean> {
    for (const slot of wanting) {
      if (!(yield* fits(entry, slot))) continue
      holders.set(slot, entry)
      return wanting.delete(slot)
    }
    for (const [slot, holder] of holders) {
      if (tried.has(slot) || !(yield* fits(entry, slot))) continue
      if (!(yield* place(holder, tried.add(slot)))) continue
      holders.set(slot, entry)
      return true
    }
    return false
  }

  function explain(): string {
    if (seen === 0) return 'had no items'
    const [slot] = wanting
    if (slot === undefined) return `had ${count(seen, 'item')}, with the unexpected ${display(misses[0]!.item)}`
    const { description } = matchers[slot]!
    const head = `had ${count(seen, 'item')}, ${matchers.length > 1 ? `none left for ${description}` : 'none matching'}`
    const entry = unjudged.get(slot) ?? nearest(misses, description)
    const verdict = entry?.verdicts.get(slot)
    if (!entry || !verdict) return head
    return `${head}; ${unjudged.has(slot) ? '' : 'the nearest, '}item ${entry.index}: ${reasonOf(verdict)}`
  }

  const failure = (): Verdict =>
    mismatch(
      explain,
      [...wanting].some((slot) => unjudged.has(slot)),
    )
  const final = (): Verdict | undefined => {
    if (only) return misses.length > 0 ? failure() : undefined
    return wanting.size === 0 ? MATCH : undefined
  }
  return {
    *feed(item) {
      const entry = { item, index: seen++, verdicts: new Map<number, Verdict>() }
      if (yield* place(entry, new Set())) return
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
