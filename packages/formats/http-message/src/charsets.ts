import { TextDecoder } from 'node:util'

/** A body in the charset that its BOM or `Content-Type` names, else as UTF-8. */
export function decodeBody(bytes: Uint8Array, contentType = ''): string {
  const charset = charsetOfBom(bytes) ?? /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1]
  if (charset === undefined || /^utf-?8$/i.test(charset)) return utf8.decode(bytes)
  try {
    const decoder = new TextDecoder(charset)
    // Streaming avoids the shortcut by which Node 20 reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    return utf8.decode(bytes)
  }
}

const utf8 = new TextDecoder()

function charsetOfBom([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return 'utf-16le'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : undefined
}
