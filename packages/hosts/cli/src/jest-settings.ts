import { isWithin, projectRoot } from '@thenwise/base/config'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { askJson } from './asking.ts'

interface JestProject {
  readonly roots: readonly string[]
  readonly moduleFileExtensions: readonly string[]
  readonly testEnvironment: string
  readonly testMatch: readonly string[]
  readonly automock: boolean
  readonly transform: readonly (readonly [pattern: string, transformer: string])[]
}

interface JestSettings {
  readonly configs: readonly JestProject[]
  readonly globalConfig: { readonly collectCoverage: boolean; readonly testTimeout?: number }
}

/** The settings as Jest resolves them, wherever they are written. */
export function jestSettings(script: string, folder: string, words: readonly string[]): JestSettings | undefined {
  return askJson(folder, [script, '--showConfig', ...words])
}

/** Adds flags that make Jest watch ini files. It watches only what could be a module, and only under its roots. */
export function watchingIniFiles(script: string, words: readonly string[]): string[] {
  const [first, ...others] = jestSettings(script, '.', words)?.configs ?? []
  // A flag replaces the setting of every project, so it must be the same in all.
  const extensions = first?.moduleFileExtensions ?? []
  if (!first || others.some((other) => String(other.moduleFileExtensions) !== String(extensions))) return [...words]
  const flags = [...new Set([...extensions, 'ini'])].map((extension) => `--moduleFileExtensions=${extension}`)
  const folder = join(projectRoot(), 'configurations')
  if (others.length === 0 && existsSync(folder) && !first.roots.some((root) => isWithin(root, folder))) {
    flags.push(...[...first.roots, folder].map((root) => `--roots=${root}`))
  }
  // Last, since these flags would take a file's name after them for one more value.
  const end = words.includes('--') ? words.indexOf('--') : words.length
  return [...words.slice(0, end), ...flags, ...words.slice(end)]
}
