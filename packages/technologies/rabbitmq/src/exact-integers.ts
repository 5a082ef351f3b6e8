type Table = Record<string | number, unknown>

// After the frame's own header come the class, the weight and the body's size.
const FLAGS_AT = 7 + 12
/** The properties up to the timestamp, by their flags from the highest bit: short text, the table, or an octet. */
const BEFORE_TIMESTAMP = 'sstoossss'
// prettier-ignore
const SIZES: Readonly<Record<string, number>> = {
  V: 0, t: 1, b: 1, B: 1, s: 2, u: 2, I: 4, i: 4, f: 4, D: 5, d: 8, l: 8, L: 8, T: 8,
}

/** amqplib rounds 64-bit integers to numbers. This reads those that it has rounded from their frame again. */
export function restoreIntegers(frame: Buffer, properties: Table): void {
  if (!hasLargeNumber(properties['headers']) && !hasLargeNumber(properties['timestamp'])) return
  const flags = frame.readUInt16BE(FLAGS_AT)
  let at = FLAGS_AT + 2
  for (const [place, kind] of [...BEFORE_TIMESTAMP].entries()) {
    if (!(flags & (0x8000 >> place))) continue
    if (kind === 't') at = restoreEntries(frame, at, properties['headers'] as Table, true)
    else at += kind === 's' ? 1 + frame[at]! : 1
  }
  // A property cannot be a bigint.
  if (hasLargeNumber(properties['timestamp'])) properties['timestamp'] = String(frame.readBigUInt64BE(at))
}

function hasLargeNumber(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false
  return Object.values(value).some(hasLargeNumber)
}

/** Walks a table or a list beside what amqplib has made of it, and gives where it ends. */
function restoreEntries(frame: Buffer, start: number, decoded: Table, isTable: boolean): number {
  const end = start + 4 + frame.readUInt32BE(start)
  for (let at = start + 4, index = 0; at < end; index++) {
    const key = isTable ? frame.toString('utf8', at + 1, (at += 1 + frame[at]!)) : index
    const tag = String.fromCharCode(frame[at++]!)
    const value = decoded[key]
    if (hasLargeNumber(value)) {
      const inner = Object(value) as Table
      if (tag === 'l' || tag === 'L') decoded[key] = frame.readBigInt64BE(at)
      else if (tag === 'T') inner['value'] = frame.readBigUInt64BE(at)
      else if (tag === 'A') restoreEntries(frame, at, inner, false)
      else if (tag === 'F') restoreEntries(frame, at, inner['!'] === 'table' ? (inner['value'] as Table) : inner, true)
    }
    at += SIZES[tag] ?? 4 + frame.readUInt32BE(at)
  }
  return end
}
