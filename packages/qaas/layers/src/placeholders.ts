export type Piece = string | { readonly path: string; readonly fallback: string | undefined }

/** Splits text at its outermost `${path??default}`. `$${` is a literal `${`, and so is one that never closes. */
export function splitPlaceholders(text: string): Piece[] {
  const pieces: Piece[] = []
  let done = 0
  for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', done)) {
    if (start > done && text[start - 1] === '$') {
      pieces.push(`${text.slice(done, start)}{`)
      done = start + 2
      continue
    }
    const { end, split } = closingOf(text, start + 2)
    if (end < 0) break
    if (start > done) pieces.push(text.slice(done, start))
    const fallback = split < 0 ? undefined : text.slice(split + 2, end).trim()
    pieces.push({ path: text.slice(start + 2, split < 0 ? end : split).trim(), fallback })
    done = end + 1
  }
  return done < text.length ? [...pieces, text.slice(done)] : pieces
}

function closingOf(text: string, from: number): { end: number; split: number } {
  let split = -1
  for (let index = from, depth = 0; index < text.length; index++) {
    if (text[index] === '{') depth++
    else if (text[index] === '}' && depth-- === 0) return { end: index, split }
    else if (depth === 0 && split < 0 && text.startsWith('??', index)) split = index
  }
  return { end: -1, split }
}
