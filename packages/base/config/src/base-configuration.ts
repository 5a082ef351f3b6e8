import { adoptingInstance } from '@thenwise/base/support'
import { type ConfigurationType, discover } from './discovery.ts'
import { readSettings } from './ini-file.ts'
import { IniParser } from './ini-parser.ts'
import { currentOverrides } from './overrides.ts'

interface Parsers {
  readonly required: IniParser
  readonly optional: IniParser
}

/**
 * Settings from `configurations/[$TEST_ENVIRONMENT/]<module stem>.ini`, beside the module that defines the concrete
 * class or under the project root, with overrides on top. Nothing is read until first use.
 */
export class BaseConfiguration {
  /** A fixed file name, without `.ini`, looked up under the project root only. Subclasses do not inherit it. */
  static readonly stem: string = 'base_configuration'
  /** For bundled code: the path or URL of the module that defines the class. Subclasses do not inherit it. */
  declare static module?: string | URL

  readonly #path: string | URL | undefined
  #parsers: Parsers | undefined

  /** A path wins over discovery. A relative one starts at the project root. */
  constructor(path?: string | URL) {
    this.#path = path
    return adoptingInstance<this>() ?? this
  }

  /** The settings. With no file, a read is an error that lists the paths tried, unless overrides supply it. */
  get parser(): IniParser {
    return this.#loaded().required
  }

  /** The same settings, for keys that have a default: having no file at all is no error. */
  get optional(): IniParser {
    return this.#loaded().optional
  }

  #loaded(): Parsers {
    return (this.#parsers ??= load(this.constructor as typeof BaseConfiguration, this.#path))
  }
}

function load(type: ConfigurationType, path: string | URL | undefined): Parsers {
  const overrides = currentOverrides()
  const found = discover(type, path)
  if ('file' in found) {
    const parser = new IniParser({ file: readSettings(found.file), overrides }, found)
    return { required: parser, optional: parser }
  }
  const { absence, expected } = found
  // Strict mode must not make a missing file acceptable.
  const supplied = [...overrides].some(
    ([section, keys]) => section !== 'thenwise' || keys.size > 1 || !keys.has('strict'),
  )
  return {
    required: new IniParser({ overrides }, { absence, unusable: expected || !supplied }),
    optional: new IniParser({ overrides }, { absence, unusable: expected }),
  }
}
