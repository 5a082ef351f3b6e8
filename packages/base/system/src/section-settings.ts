import type { IniParser } from '@thenwise/base/config'
import { messageOf, readBytes, readText } from '@thenwise/base/support'
import type { ClientTls } from './tls.ts'

export const TLS_KEYS: readonly string[] = ['ca_file', 'cert_file', 'key_file', 'pfx_file', 'passphrase', 'verify_tls']

/**
 * The optional settings in a client's ini section.
 * An empty value counts as not set, so that `${env:NAME??}` and an override can turn a setting off.
 */
export class SectionSettings {
  readonly #ini: IniParser
  readonly #section: string

  constructor(ini: IniParser, section: string) {
    this.#ini = ini
    this.#section = section
  }

  text(key: string): string | undefined {
    return this.#ini.get(this.#section, key, '') || undefined
  }

  flag(key: string): boolean | undefined {
    return this.text(key) === undefined ? undefined : this.#ini.getBoolean(this.#section, key)
  }

  amount(key: string): number | undefined {
    if (this.text(key) === undefined) return undefined
    const value = this.#ini.getInt(this.#section, key)
    if (value < 0) throw this.#ini.invalid(this.#section, key, `must be 0 or more, but is ${value}.`)
    return value
  }

  /** What `TLS_KEYS` say. */
  tls(): ClientTls {
    return {
      ca: this.#file('ca_file', readText),
      cert: this.#file('cert_file', readText),
      key: this.#file('key_file', readText),
      pfx: this.#file('pfx_file', readBytes),
      passphrase: this.text('passphrase'),
      verify: this.flag('verify_tls'),
    }
  }

  #file<T>(key: string, read: (path: string) => T): T | undefined {
    if (this.text(key) === undefined) return undefined
    try {
      return read(this.#ini.getPath(this.#section, key))
    } catch (error) {
      throw this.#ini.invalid(this.#section, key, `cannot be read: ${messageOf(error)}`)
    }
  }
}
