import { type ConfigurationType, discover } from './discovery.ts'
import { readSettings } from './ini-file.ts'
import { IniParser } from './ini-parser.ts'
import { currentOverrides } from './overrides.ts'
import { DEFAULT_SECTION, mergeSettings, type Settings } from './settings.ts'

export interface Parsers {
  readonly required: IniParser
  readonly optional: IniParser
}

/** How one ini file is found. */
export interface IniSource {
  readonly type: ConfigurationType
  readonly path: string | URL | undefined
}

/** Reads the files, and lays the given settings and then the overrides over them. */
export function loadParsers(sources: readonly IniSource[], given: Settings | undefined): Parsers {
  const overrides = given ? mergeSettings([given, currentOverrides()]) : currentOverrides()
  const found = sources.map(({ type, path }) => discover(type, path))
  const files = found.flatMap((one) => ('file' in one ? one.file : []))
  const absent = found.filter((one) => 'absence' in one)
  const file = files.length === 1 && absent.length === 0 ? readSettings(files[0]!) : joinFiles(files)
  if (absent.length === 0) {
    const parser = new IniParser({ file, overrides }, { file: files[0]!, allFiles: files.join(' and ') })
    return { required: parser, optional: parser }
  }
  const absence = absent.map((one) => one.absence).join('\n')
  const expected = absent.some((one) => one.expected)
  // Strict mode must not make a missing file acceptable.
  const supplied =
    files.length > 0 ||
    [...overrides].some(([section, keys]) => section !== 'thenwise' || keys.size > 1 || !keys.has('strict'))
  return {
    required: new IniParser({ file, overrides }, { absence, unusable: expected || !supplied }),
    optional: new IniParser({ file, overrides }, { absence, unusable: expected }),
  }
}

/** Each file's `[DEFAULT]` stays with its own sections. A section is its namesake file's, or else the first one's. */
function joinFiles(files: readonly string[]): Settings {
  const layers = files.toReversed().map((file) => {
    const settings = readSettings(file)
    const sections = [...settings]
      .filter(([name]) => name !== DEFAULT_SECTION)
      .map(([name, keys]) => [name, new Map([...(settings.get(DEFAULT_SECTION) ?? []), ...keys])] as const)
    return {
      all: new Map(sections),
      own: new Map(sections.filter(([name]) => file.endsWith(`${name}_configuration.ini`))),
    }
  })
  return mergeSettings([...layers.map(({ all }) => all), ...layers.map(({ own }) => own)])
}
