import { readFileSync, statSync } from 'node:fs'
import { asBuffer } from './bytes.ts'
import { codeOf, fileError, messageOf } from './errors.ts'

/** The largest ini, YAML or JSON file that is read. */
const MAX_TEXT_FILE_BYTES: number = 16 * 1024 * 1024

const READ_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file. Check the path.',
  ENOTDIR: 'there is no such file. Check the path.',
  EACCES: 'it may not be read. Check its permissions.',
}

/** Reads a user's file, refusing a large one before reading it. */
export function readBytes(file: string, maxBytes: number = MAX_TEXT_FILE_BYTES): Buffer {
  let problem: string
  try {
    const stats = statSync(file)
    if (stats.isDirectory()) problem = 'it is a folder. Name a file in it.'
    else if (stats.size > maxBytes) problem = `it is larger than the limit of ${formatBytes(maxBytes)}. Split it.`
    else return readFileSync(file)
  } catch (error) {
    problem = READ_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error)
  }
  throw fileError({ file }, problem)
}

/** Reads a text file however an editor saved it. See `decodeText`. */
export function readText(file: string, maxBytes?: number): string {
  return decodeText(readBytes(file, maxBytes), file)
}

/** Decodes UTF-8, UTF-16 (with or without a BOM) or Windows-1252, and turns every line end into `\n`. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const text = decode(bytes, file)
  if (text.includes('\0')) throw fileError({ file }, 'it is not text, or is UTF-32. Save it as UTF-8.')
  // DOS tools end a file with Ctrl-Z; joining files can double the BOM.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text
  return body.replace(/^\uFEFF+/, '').replace(/\r\r?\n|\r/g, '\n')
}

function decode(bytes: Uint8Array, file: string): string {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes)
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be').decode(bytes)
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes)
  } catch {
    return decodeWindows1252(bytes, file)
  }
}

// Node 20's TextDecoder reads this range as Latin-1 control characters.
const WINDOWS_1252_HIGH = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

function decodeWindows1252(bytes: Uint8Array, file: string): string {
  const latin1 = asBuffer(bytes).toString('latin1')
  // Western text has no long runs of accents, no unassigned bytes, and no UTF-8 pairs in it.
  const foreign = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\xa1-\xbf]/.exec(latin1)
  if (foreign) {
    const line = latin1.slice(0, foreign.index).split('\n').length
    throw fileError({ file, line }, 'the text is neither UTF-8, UTF-16 nor Windows-1252. Save the file as UTF-8.')
  }
  return latin1.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252_HIGH.charAt(character.charCodeAt(0) - 0x80))
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} bytes`
  const [size, unit] = bytes < 1024 ** 2 ? [bytes / 1024, 'KiB'] : [bytes / 1024 ** 2, 'MiB']
  return `${Number(size.toFixed(1))} ${unit}`
}
