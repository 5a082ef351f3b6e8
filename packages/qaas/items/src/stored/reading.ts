import { asBuffer, decodeText, fileError, formatBytes, isPlainObject } from '@thenwise/base/support'
import { parseJson } from '@thenwise/formats/bodies'
import { constants } from 'node:buffer'
import type { SessionData } from '../items.ts'
import { originalSession } from './original-format.ts'
import { ITEM_START, ownSession, PIECE_SIZE, VERSION_KEY } from './own-format.ts'

/** The most that Node reads from a file at once. */
export const MAX_STORED_SESSION_BYTES: number = 2 ** 31 - 1

/** Whether Thenwise wrote this, and not the original tool. */
export function isOwnStoredSession(bytes: Uint8Array): boolean {
  return asBuffer(bytes).toString('latin1', 0, 100).replaceAll('\0', '').includes(`"${VERSION_KEY}"`)
}

/** Reads a `<session>.json` file, ours or the original tool's. */
export function readStoredSession(stored: Uint8Array, origin: string): SessionData {
  const bytes = asBuffer(stored)
  const isLarge = bytes.length > 2 * PIECE_SIZE && isOwnStoredSession(bytes)
  // After a BOM or white space, the document's own brace could be taken for an item's.
  const firstItem = isLarge ? bytes.indexOf(ITEM_START, bytes.indexOf('{')) : -1
  if (firstItem >= 0) {
    const head = parsePiece(() => `${decodeText(bytes.subarray(0, firstItem), origin)}]}`, 0, origin)
    return ownSession(head as Record<string, unknown>, itemsFrom(bytes, firstItem, origin), origin)
  }
  if (bytes.length > constants.MAX_STRING_LENGTH) {
    const limit = formatBytes(constants.MAX_STRING_LENGTH)
    throw fileError(
      { file: origin },
      `it is larger than ${limit}, and not laid out as Thenwise writes. Run "act" again.`,
    )
  }
  const document = parseDocument(decodeText(bytes, origin), origin)
  if (isPlainObject(document) && VERSION_KEY in document) return ownSession(document, [], origin)
  return originalSession(document, origin)
}

/** `parseJson` names the line of a fault, but would turn a large number of a good file into a bigint. */
function parseDocument(text: string, origin: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return parseJson(text, origin)
  }
}

function parsePiece(text: () => string, start: number, origin: string): unknown {
  try {
    return JSON.parse(text())
  } catch (error) {
    throw fileError({ file: origin }, `it is damaged or cut short after byte ${start}. Run "act" again.`, error)
  }
}

function* itemsFrom(bytes: Buffer, first: number, origin: string): Generator<unknown> {
  for (let start = first; start >= 0;) {
    const next = bytes.indexOf(ITEM_START, start + PIECE_SIZE)
    const list = (): string => {
      const text = bytes.toString('utf8', start, next < 0 ? bytes.length : next).trimEnd()
      // A piece ends in a comma. The last one ends the list and the document.
      if (!text.endsWith(next < 0 ? '}' : ',')) throw new Error('the piece ends too early')
      return `[${text.slice(0, -1)}${next < 0 ? '' : ']'}`
    }
    yield* parsePiece(list, start, origin) as unknown[]
    start = next
  }
}
