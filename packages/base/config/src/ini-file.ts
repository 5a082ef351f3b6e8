import { readText } from '@thenwise/base/support'
import { resolve } from 'node:path'
import { noteUse } from './file-uses.ts'
import { IniParser } from './ini-parser.ts'
import { parseIni } from './ini-syntax.ts'
import type { Settings } from './settings.ts'

const MAX_INI_BYTES = 1024 * 1024

// Checked by content: a file's size and time can both survive a quick rewrite.
const parsed = new Map<string, { text: string; settings: Settings }>()

export function readSettings(file: string): Settings {
  const text = readText(noteUse(file), MAX_INI_BYTES)
  const cached = parsed.get(file)
  if (cached?.text === text) return cached.settings
  const settings = parseIni(text, file)
  parsed.set(file, { text, settings })
  return settings
}

/** Reads one ini file, with no overrides. */
export function readIni(file: string): IniParser {
  const absolute = resolve(file)
  return new IniParser({ file: readSettings(absolute) }, { file: absolute })
}
