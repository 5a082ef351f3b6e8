import { isOverride, packageOf } from '@thenwise/base/config'
import { fileError, readText } from '@thenwise/base/support'
import { parseJson } from '@thenwise/formats/bodies'
import { existsSync, readdirSync, type Dirent } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

export type Runner = 'vitest' | 'jest'
export const RUNNERS: readonly Runner[] = ['vitest', 'jest']

/** How a script of package.json calls a runner. */
export interface Invocation {
  /** The flags that choose its settings, each as `--name=value`. */
  readonly flags: readonly string[]
  /** Whether Jest runs with Node's flag for ES modules. */
  readonly esm: boolean
}

export const TEST_NAME: RegExp =
  /[._-](?:test|spec)\.[cm]?[jt]sx?$|(?:^|\/)(?:__tests__|tests?|spec)\/.*\.[cm]?[jt]sx?$/
export const NOT_SOURCE: RegExp = /^(?:node_modules|dist|build|out|coverage|\.(?!scenarios$).+)$/
const MAX_FOLDERS = 5000

const CONFIG_NAMES = { vitest: /^vitest\.(?:config|workspace)\./, jest: /^jest\.config\./ }
const COMMANDS = {
  vitest: /(?:^|[\s/])(?:vitest(?:\.mjs)?|thenwise test(?!.*--jest))(?=\s|$)/,
  jest: /(?:^|[\s/])(?:jest(?:\.js)?|thenwise test(?=.*--jest))(?=\s|$)/,
}
const SETTINGS_FLAGS = {
  vitest: /^(?:--config|--root|--dir|--environment)$/,
  jest: /^(?:--config|--rootDir|--roots|--projects|--preset|--env|--testEnvironment|--testRegex|--testMatch)$/,
}
const LONG_FLAGS: Readonly<Record<string, string>> = { '-c': '--config', '-r': '--root' }

/** What the files of a folder say of it, without running anything. The folder need not exist. */
export class Project {
  readonly folder: string
  readonly manifest: Readonly<Record<string, unknown>>
  #files: string[] | undefined

  constructor(folder: string) {
    this.folder = resolve(folder)
    this.manifest = this.has('package.json') ? readManifest(join(this.folder, 'package.json')) : {}
  }

  has(name: string): boolean {
    return existsSync(join(this.folder, name))
  }

  /** The paths of its own files, from the top down and with `/`. */
  get files(): readonly string[] {
    if (this.#files) return this.#files
    const [files, folders] = [[] as string[], ['']]
    for (const folder of folders) {
      for (const entry of entriesOf(join(this.folder, folder))) {
        if (!entry.isDirectory()) files.push(folder + entry.name)
        else if (!NOT_SOURCE.test(entry.name) && folders.length < MAX_FOLDERS) folders.push(`${folder}${entry.name}/`)
      }
    }
    return (this.#files = files)
  }

  /** The package whose tools also reach into this folder: a workspace, or any package if this is none. */
  get outer(): Project | undefined {
    for (let inner = this.folder; inner !== dirname(inner);) {
      const found = packageOf(dirname(inner))
      if (found === undefined) return undefined
      const outer = new Project(found)
      if (!this.has('package.json') || outer.isWorkspace) return outer
      inner = found
    }
    return undefined
  }

  get isWorkspace(): boolean {
    return 'workspaces' in this.manifest || this.has('pnpm-workspace.yaml')
  }

  declares(name: string): boolean {
    return ['dependencies', 'devDependencies'].some((key) => name in Object(this.manifest[key]))
  }

  /** The `test` script, unless it is the one that `npm init` writes. */
  get testScript(): string | undefined {
    const script = this.#scripts()['test']
    return script?.includes('no test specified') ? undefined : script
  }

  /** The file that holds the runner's settings, if it finds one by itself. */
  settingsOf(runner: Runner): string | undefined {
    const named = (pattern: RegExp): string | undefined =>
      entriesOf(this.folder).find(({ name }) => pattern.test(name))?.name
    if (runner === 'vitest') return named(CONFIG_NAMES.vitest) ?? named(/^vite\.config\./)
    return named(CONFIG_NAMES.jest) ?? ('jest' in this.manifest ? 'package.json' : undefined)
  }

  /** The first call of the runner in the scripts, beginning with `test`. */
  invocationOf(runner: Runner): Invocation | undefined {
    const callIn = (line: string): string | undefined =>
      line.split(/[&|;]+/).find((part) => COMMANDS[runner].test(part))
    const script = [this.testScript ?? '', ...Object.values(this.#scripts())].find(callIn) ?? ''
    const command = callIn(script)
    if (command === undefined) return undefined
    const rest = command.slice(command.search(COMMANDS[runner]))
    const words = (rest.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/(["'])(.*?)\1/g, '$2'))
    const flags = words.flatMap((word, index) => {
      const [, name = '', value = words[index + 1]] = /^([^=]*)(?:=(.*))?$/s.exec(word)!
      const long = LONG_FLAGS[name] ?? name
      return SETTINGS_FLAGS[runner].test(long) && value && !isOverride(value) ? [`${long}=${value}`] : []
    })
    return { flags, esm: runner === 'jest' && script.includes('--experimental-vm-modules') }
  }

  /** The runners that it uses, the likeliest first. A dependency alone counts only if nothing else speaks. */
  get runners(): Runner[] {
    const weight = (runner: Runner): number =>
      (COMMANDS[runner].test(this.testScript ?? '') ? 4 : 0) +
      (this.invocationOf(runner) ? 2 : 0) +
      (/^(?:vitest|jest|package)\./.test(this.settingsOf(runner) ?? '') ? 1 : 0)
    const used = RUNNERS.filter((runner) => weight(runner) > 0).sort((first, second) => weight(second) - weight(first))
    return used.length > 0 ? used : RUNNERS.filter((runner) => this.declares(runner)).slice(0, 1)
  }

  /** Whether the runner has settings here, or is called or declared. */
  uses(runner: Runner): boolean {
    return this.settingsOf(runner) !== undefined || this.runners.includes(runner)
  }

  /** An empty project counts as TypeScript. */
  get isJavaScript(): boolean {
    const typed =
      this.declares('typescript') || this.files.some((file) => /(?<!\.d)\.[cm]?tsx?$|^tsconfig\./.test(file))
    return !typed && this.files.some((file) => /\.[cm]?jsx?$/.test(file))
  }

  #scripts(): Record<string, string> {
    const scripts = Object.entries(Object(this.manifest['scripts']) as object)
    return Object.fromEntries(scripts.filter(([, script]) => typeof script === 'string'))
  }
}

export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    // It is yet to be made, or is not ours to read, as a database's volume.
    return []
  }
}

function readManifest(file: string): Record<string, unknown> {
  const manifest = parseJson(readText(file), file)
  if (typeof manifest === 'object' && manifest !== null && !Array.isArray(manifest)) return { ...manifest }
  throw fileError({ file }, 'it must hold an object, such as {}.')
}
