import { badInput, registerSecretsIn, shorten } from '@thenwise/base/support'
import { normalName, type Setting, type Settings } from './settings.ts'

/** Holds overrides, separated by line breaks or by a comma before `section:key=`. */
export const OVERRIDES_VARIABLE = 'THENWISE_CONFIG'
/** Holds the command line's overrides as a JSON array of strings. They win over `OVERRIDES_VARIABLE`. */
export const COMMAND_LINE_VARIABLE = 'THENWISE_CONFIG_ARGUMENTS'

export interface Override {
  readonly section: string
  readonly key: string
  readonly value: string
}

const NAME = String.raw`[\p{L}\p{M}\p{N}_.-]+`
const FIRST_PAIR = new RegExp(String.raw`^\s*(${NAME}(?: ${NAME}){0,20}):(${NAME})\s*=`, 'u')
const NEXT_PAIR = new RegExp(String.raw`,\s*(?:(${NAME}):)?(${NAME})=`, 'gu')

/** Tells `section:key=value` from a path. */
export function isOverride(text: string): boolean {
  return FIRST_PAIR.test(text)
}

/** Parses texts of the form `section:key=value,key2=value2`, in order. */
export function parseOverrides(specs: readonly string[]): Override[] {
  return specs.flatMap((spec) => parseOverride(spec, '--config'))
}

function parseOverride(spec: string, source: string): Override[] {
  const first = FIRST_PAIR.exec(spec)
  if (!first) {
    // The rest may be a secret that has lost its key.
    const start = /^\s*[^\s:=]*(?::[^\s:=@]*(?=[\s:=]|$))?/.exec(spec)![0]
    const shown = shorten(start, 80) + (start === spec ? '' : '…')
    throw badInput(
      `${source}: "${shown}" is no override. Write section:key=value, as in rest:base_url=http://localhost:8080.`,
    )
  }
  const pairs = [first, ...spec.matchAll(NEXT_PAIR)]
  let section = ''
  return pairs.map((pair, index) => {
    section = normalName(pair[1] ?? section)
    const key = normalName(pair[2]!)
    const value = spec.slice(pair.index + pair[0].length, pairs[index + 1]?.index).trim()
    if (!value.includes('${')) registerSecretsIn(key, value)
    return { section, key, value }
  })
}

/** The overrides that this process was given. */
export function currentOverrides(): Settings {
  const sections = new Map<string, Map<string, Setting>>()
  const lines = (process.env[OVERRIDES_VARIABLE] ?? '').split(/[\r\n]/).filter((line) => line.trim() !== '')
  for (const [source, specs] of [[OVERRIDES_VARIABLE, lines] as const, ['--config', commandLine()] as const]) {
    for (const { section, key, value } of specs.flatMap((spec) => parseOverride(spec, source))) {
      const settings = sections.get(section) ?? new Map<string, Setting>()
      sections.set(section, settings.set(key, { value, origin: `${source} ${section}:${key}` }))
    }
  }
  return sections
}

function commandLine(): readonly string[] {
  let specs: unknown
  try {
    specs = JSON.parse(process.env[COMMAND_LINE_VARIABLE] || '[]')
  } catch {
    // Refused below, without the parser's message, which quotes the text.
  }
  if (Array.isArray(specs) && specs.every((spec) => typeof spec === 'string')) return specs
  throw badInput(
    `${COMMAND_LINE_VARIABLE} must be a JSON array of strings. Unset it, and set ${OVERRIDES_VARIABLE} instead.`,
  )
}
