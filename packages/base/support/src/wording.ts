import { isUtf8 } from 'node:buffer'
import { inspect } from 'node:util'
import { asBuffer } from './bytes.ts'
import { maskSecrets } from './secrets.ts'

/** A value on one line, for a message: masked, then cut to `maxLength`. */
export function show(value: unknown, maxLength = 300): string {
  const options = { depth: 6, breakLength: Infinity, compact: true, maxArrayLength: 20, maxStringLength: 20_000 }
  return shorten(maskSecrets(inspect(value, options)), maxLength)
}

/** A captured body on one line: as text if its bytes are UTF-8. */
export function showBody(body: unknown, maxLength = 300): string {
  if (!ArrayBuffer.isView(body)) return show(body, maxLength)
  const bytes = asBuffer(body as Uint8Array)
  if (!isUtf8(bytes))
    return `${count(bytes.length, 'byte')}: ${shorten(bytes.toString('hex', 0, maxLength), maxLength / 2)}`
  return shorten(maskSecrets(bytes.toString('utf8', 0, maxLength + 20_000)), maxLength).replace(/\s+/g, ' ')
}

/** Mask first: half a secret is no longer recognised. */
export function shorten(text: string, maxLength: number): string {
  return text.length <= maxLength ? text : `${text.slice(0, maxLength)}… (${text.length - maxLength} more characters)`
}

/** `1 message`, `2,000 messages`. */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${amount === 1 ? noun : plural}`
}

export function indent(text: string, prefix = '  '): string {
  return text.replace(/^(?=.)/gm, prefix)
}

/** The number of insertions, deletions, changes and swaps between two short texts. */
export function editDistance(a: string, b: string): number {
  let older: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (older[j - 2] ?? Infinity) + 1 : Infinity
      row[j] = Math.min(previous[j]! + 1, row[j - 1]! + 1, previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1), swap)
    }
    older = previous
    previous = row
  }
  return previous[b.length]!
}

/** The candidate that `name` is most likely a misspelling of, ignoring case. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.slice(0, 200).toLowerCase()
  let best: string | undefined
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1
  for (const candidate of candidates) {
    const distance = editDistance(typed, candidate.slice(0, 200).toLowerCase())
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance]
  }
  return best
}

/** ` Did you mean "x"?`, else the known names, to end a message about an unknown name. */
export function suggestion(name: string, candidates: Iterable<string>): string {
  const names = [...candidates]
  const close = nearest(name, names)
  if (close !== undefined) return ` Did you mean "${close}"?`
  return names.length === 0 ? '' : ` Known: ${shorten(names.join(', '), 400)}.`
}
