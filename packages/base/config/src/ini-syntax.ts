import { fileError, formatPlace } from '@thenwise/base/support'
import { dirname } from 'node:path'
import { DEFAULT_SECTION, normalName, type Setting, type Settings } from './settings.ts'

interface OpenEntry {
  readonly setting: { value: string }
  readonly indentation: number
  blankLines: number
}

const HEADER = /^\[([^\]]*)\]\s*(?:[#;]|$)/

/** Errors never quote a line: a broken one may hold a secret that nothing marks as such. */
export function parseIni(text: string, file: string): Settings {
  const sections = new Map<string, Map<string, Setting>>()
  const folder = dirname(file)
  let section: Map<string, Setting> | undefined
  let open: OpenEntry | undefined

  for (const [index, typed] of text.split('\n').entries()) {
    const place = { file, line: index + 1 }
    const line = typed.trim()
    if (line === '' && open) open.blankLines++
    if (line === '' || isCommentMark(line[0])) continue

    const indentation = typed.length - typed.trimStart().length
    if (open && indentation > open.indentation) {
      open.setting.value += '\n'.repeat(open.blankLines + 1) + withoutComment(line)
      open.blankLines = 0
    } else if (line.startsWith('[')) {
      const name = normalName(HEADER.exec(line)?.[1] ?? '')
      if (name === '') throw fileError(place, 'this is no section header. Write [name] on a line of its own.')
      if (sections.has(name) && name !== DEFAULT_SECTION) {
        throw fileError(place, `the section [${name}] is repeated. Move its keys to the first one.`)
      }
      section = sections.get(name) ?? new Map()
      sections.set(name, section)
      open = undefined
    } else {
      const delimiter = line.search(/[=:]/)
      if (delimiter < 1 || /\s[#;]/.test(line.slice(0, delimiter))) {
        throw fileError(place, 'this line is no entry. Write key = value, or indent it to continue the value above.')
      }
      if (!section) throw fileError(place, 'this entry is in no section. Put a header such as [rest] above it.')
      const key = normalName(line.slice(0, delimiter))
      const first = section.get(key)
      if (first) throw fileError(place, `the key "${key}" is repeated. Remove it here or at ${first.origin}.`)
      const setting = { value: unquoted(withoutComment(line.slice(delimiter + 1))), origin: formatPlace(place), folder }
      section.set(key, setting)
      open = { setting, indentation, blankLines: 0 }
    }
  }
  return sections
}

function isCommentMark(character: string | undefined): boolean {
  return character === '#' || character === ';'
}

function withoutComment(text: string): string {
  // `#fff` and `#login` are values: reading them as empty would go unnoticed.
  const start = /^\s*#(?=\S)/.exec(text)?.[0].length ?? 0
  // A quote opens only at the start of a word, so that the one in "it's" protects nothing.
  const marks = /(?<=\s)[#;]|(?<![\p{L}\p{N}])["']/gu
  marks.lastIndex = start
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    if (isCommentMark(mark[0])) return text.slice(0, mark.index).trim()
    const closing = text.indexOf(mark[0], marks.lastIndex)
    if (closing >= 0) marks.lastIndex = closing + 1
  }
  return text.trim()
}

function unquoted(value: string): string {
  const quote = value[0]
  return (quote === '"' || quote === "'") && value.indexOf(quote, 1) === value.length - 1 ? value.slice(1, -1) : value
}
