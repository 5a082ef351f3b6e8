import { badInput, isSecretName, MASK, show, suggestion } from '@thenwise/base/support'
import { dirname, resolve } from 'node:path'
import { noteUse } from './file-uses.ts'
import { resolveValue } from './placeholders.ts'
import { projectRoot } from './roots.ts'
import { DEFAULT_SECTION, mergeSettings, normalName, type Setting, type Settings } from './settings.ts'
import { isSlipFor, isSlipForSection } from './slips.ts'

/** The file that was read, or why there is none and whether that makes every read fail that no override answers. */
export type Source =
  { readonly file: string; readonly allFiles?: string } | { readonly absence: string; readonly unusable: boolean }

const INTEGER = /^[+-]?\d+$/
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

const warned = new Set<string>()

/** The settings of one configuration. Sections and keys are read in any letter case. */
export class IniParser {
  readonly #settings: Settings
  readonly #file: Settings
  readonly #overrides: Settings
  readonly #source: Source

  /** @internal */
  constructor({ file = new Map(), overrides = new Map() }: { file?: Settings; overrides?: Settings }, source: Source) {
    this.#settings = mergeSettings([file, overrides])
    this.#file = file
    this.#overrides = overrides
    this.#source = source
    // Registers every secret now, also those that are overridden or that no test reads.
    for (const section of [...file.values(), ...overrides.values()]) {
      for (const [key, setting] of section) resolveValue(key, setting)
    }
  }

  /** The value as text. A key that is not set gives the fallback, or is an error. */
  get(section: string, key: string, fallback?: string): string {
    return this.#read(section, key, fallback, 'text', (text) => text)
  }

  /** The value as a whole decimal number. */
  getInt(section: string, key: string, fallback?: number): number {
    return this.#read(section, key, fallback, 'a whole number such as 80 (below 2^53)', (text) =>
      INTEGER.test(text.trim()) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined,
    )
  }

  /** The value as a finite number, written with a decimal point. */
  getFloat(section: string, key: string, fallback?: number): number {
    return this.#read(section, key, fallback, 'a number such as 1.5', (text) =>
      DECIMAL.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : undefined,
    )
  }

  /** True for `true`, `yes`, `on` and `1`; false for `false`, `no`, `off` and `0`. */
  getBoolean(section: string, key: string, fallback?: boolean): boolean {
    return this.#read(section, key, fallback, 'true or false (or yes/no, on/off, 1/0)', (text) => {
      if (/^(?:true|yes|on|1)$/i.test(text.trim())) return true
      return /^(?:false|no|off|0)$/i.test(text.trim()) ? false : undefined
    })
  }

  /** The value as an absolute path. A relative one starts at the file's folder, or for an override at the project root. */
  getPath(section: string, key: string, fallback?: string): string {
    const path = this.#read(section, key, fallback, 'a path', (text) => text || undefined)
    const setting = this.#find(section, key)
    const fileFolder = 'file' in this.#source ? dirname(this.#source.file) : undefined
    return noteUse(resolve((setting ? setting.folder : fileFolder) ?? projectRoot(), path))
  }

  /** Whether the key is set, in the section or through `[DEFAULT]`. */
  hasOption(section: string, key: string): boolean {
    return this.#lookUp(section, key) !== undefined
  }

  /** The names of the sections, in lower case and without `[DEFAULT]`. */
  sections(): string[] {
    this.#checkUsable()
    return [...this.#settings.keys()].filter((name) => name !== DEFAULT_SECTION)
  }

  /** A section's `[key, value]` pairs, with those of `[DEFAULT]`. Keys are in lower case. */
  items(section: string): [key: string, value: string][] {
    this.#checkUsable()
    if (!this.#settings.has(normalName(section))) throw this.#missing(this.#noSection(section))
    return this.#keys(section).map((key) => [key, this.get(section, key)])
  }

  /** An error to throw for a bad value, naming where it was set. `problem` continues "[section] key …". */
  invalid(section: string, key: string, problem: string): Error {
    const origin = this.#find(section, key)?.origin ?? ('file' in this.#source ? this.#source.file : 'Configuration')
    return badInput(`${origin}: [${section}] ${key} ${problem}`)
  }

  /** Throws for a key or section that is very near a known one which it would have set. Other extra keys are allowed. */
  refuseMisspelt(section: string, knownKeys: readonly string[]): void {
    const [name, known] = [normalName(section), knownKeys.map(normalName)]
    for (const [typedSection, settings] of this.#settings) {
      if (typedSection !== name && !isSlipForSection(typedSection, name)) continue
      for (const [key, { literal }] of settings) {
        // An override is meant to replace what the file has, so the file's right key does not excuse it.
        const added = this.#isAdded(typedSection, key)
        const open = known.filter((candidate) => added || !this.#find(name, candidate))
        if (typedSection !== name) {
          if (open.includes(key))
            throw this.invalid(typedSection, key, `is in no known section. Did you mean [${name}]?`)
        } else if (!known.includes(key)) {
          const meant = open.find(
            (candidate) =>
              isSlipFor(key, candidate) ||
              (added && candidate.startsWith(`${key}_`)) ||
              (literal && key.startsWith(`${candidate}_`)),
          )
          if (meant === undefined) continue
          const escape = added ? ' If the key is your own, add it to the file.' : ''
          throw this.invalid(section, key, `is not a known key. Did you mean "${meant}"?${escape}`)
        }
      }
    }
  }

  #read<T>(
    section: string,
    key: string,
    fallback: T | undefined,
    kind: string,
    convert: (text: string) => T | undefined,
  ): T {
    const setting = this.#lookUp(section, key)
    if (!setting) {
      if (fallback !== undefined) return fallback
      throw this.#notSet(section, key)
    }
    const resolved = resolveValue(normalName(key), setting)
    if ('problem' in resolved) throw this.invalid(section, key, resolved.problem)
    const value = convert(resolved.text)
    if (value !== undefined) return value
    throw this.invalid(section, key, `must be ${kind}, but is ${isSecretName(key) ? MASK : show(resolved.text)}.`)
  }

  #lookUp(section: string, key: string): Setting | undefined {
    const setting = this.#find(section, key)
    if (!setting) this.#checkUsable()
    this.#warnOfNearOverride(normalName(section), normalName(key))
    return setting
  }

  /** Only a warning: which keys a user's own class reads is not known, so both may be meant. */
  #warnOfNearOverride(section: string, key: string): void {
    if (this.#overrides.get(section)?.has(key)) return
    for (const [typedSection, settings] of this.#overrides) {
      for (const [typedKey, { origin }] of settings) {
        const near =
          typedSection === section
            ? isSlipFor(typedKey, key)
            : typedKey === key && isSlipForSection(typedSection, section)
        if (!near || !this.#isAdded(typedSection, typedKey) || warned.has(origin)) continue
        warned.add(origin)
        process.stderr.write(`WARN config: ${origin} is not in the file. Did you mean ${section}:${key}?\n`)
      }
    }
  }

  /** Whether only an override has this key. */
  #isAdded(section: string, key: string): boolean {
    return ![section, DEFAULT_SECTION].some((name) => this.#file.get(name)?.has(key) && this.#file.has(section))
  }

  #find(section: string, key: string): Setting | undefined {
    const own = this.#settings.get(normalName(section))
    return own && (own.get(normalName(key)) ?? this.#settings.get(DEFAULT_SECTION)?.get(normalName(key)))
  }

  #keys(section: string): string[] {
    const keysOf = (name: string): Iterable<string> => this.#settings.get(name)?.keys() ?? []
    return [...new Set([...keysOf(DEFAULT_SECTION), ...keysOf(normalName(section))])]
  }

  #checkUsable(): void {
    if ('absence' in this.#source && this.#source.unusable) throw badInput(this.#source.absence)
  }

  #noSection(section: string): string {
    return `there is no section [${section}].${suggestion(section, this.sections())}`
  }

  #notSet(section: string, key: string): Error {
    const problem = this.#settings.has(normalName(section))
      ? `[${section}] has no key "${key}".${suggestion(key, this.#keys(section))}`
      : `"${key}" is not set: ${this.#noSection(section)}`
    return this.#missing(`${problem} Set it in the file, or with the override ${section}:${key}=…`)
  }

  #missing(problem: string): Error {
    const source = this.#source
    return badInput(
      'file' in source ? `${source.allFiles ?? source.file}: ${problem}` : `${source.absence}\nSo ${problem}`,
    )
  }
}
