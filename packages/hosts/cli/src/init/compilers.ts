import { isWithin } from '@thenwise/base/config'
import { existsSync } from 'node:fs'
import { dirname, extname, join, parse, relative, resolve, sep } from 'node:path'
import { ask, askJson } from '../asking.ts'
import { installed } from '../installed.ts'
import { entriesOf, TEST_NAME } from './project.ts'
import { emptyFiles, withTrialFiles } from './trial-files.ts'

interface ShownConfig {
  readonly compilerOptions: {
    rootDir?: string
    noEmit?: boolean
    composite?: boolean
    allowJs?: boolean
    target?: string
  }
  readonly files?: readonly string[]
}

/** Asks the project's TypeScript what a new file would do to its type checks and builds. */
export class Compilers {
  readonly #top: string
  readonly #candidates: readonly string[]
  readonly #shown = new Map<string, ShownConfig | undefined>()
  readonly #checked = new Map<string, boolean>()

  /** `candidates` are the new files that may be asked about. No tsconfig above `top` is considered. */
  constructor(top: string, candidates: readonly string[]) {
    this.#top = top
    this.#candidates = candidates
  }

  /** The tsconfig files that could reach a file, the nearest first. */
  above(file: string): string[] {
    const folder = dirname(file)
    if (folder === file || !isWithin(this.#top, folder)) return []
    const own = entriesOf(folder).filter(({ name }) => /^tsconfig(?:[.-].+)?\.json$/.test(name))
    return [...own.map(({ name }) => join(folder, name)), ...this.above(folder)]
  }

  /** Whether every check and build stays as it was. With `alwaysChecked`, the runner checks types too, as ts-jest does. */
  accept(file: string, content: string, alwaysChecked = false): boolean {
    const configs = this.above(file)
    const typed = file.endsWith('ts')
    // What cannot be asked is taken to compile all TypeScript, and no JavaScript.
    if (typed && configs.some((config) => !this.#show(config))) return false
    const including = configs.filter((config) => this.#filesOf(config).includes(file))
    const checking = typed && alwaysChecked ? configs.filter((config) => config.endsWith(`${sep}tsconfig.json`)) : []
    return (
      including.every((config) => this.#keepsOutput(config, file)) &&
      [...including, ...checking.slice(0, 1)].every((config) => this.#compiles(config, file, content))
    )
  }

  #show(config: string): ShownConfig | undefined {
    if (!this.#shown.has(config)) {
      const tsc = tscFor(config)
      const show = (script: string) => askJson<ShownConfig>(dirname(config), [script, '--showConfig', '-p', config])
      this.#shown.set(config, tsc ? withTrialFiles(emptyFiles(this.#candidates), () => show(tsc)) : undefined)
    }
    return this.#shown.get(config)
  }

  #filesOf(config: string): string[] {
    const listed = (this.#show(config)?.files ?? []).map((file) => resolve(dirname(config), file))
    // Of a.ts and a.js, TypeScript lists only the first. It would list the second if it stood alone.
    const hidden = this.#show(config)?.compilerOptions.allowJs ? listed.map((file) => file.replace(/ts$/, 'js')) : []
    return [...listed, ...hidden.filter((file) => this.#candidates.includes(file))]
  }

  #keepsOutput(config: string, file: string): boolean {
    const folder = dirname(config)
    const { rootDir, noEmit, composite } = this.#show(config)!.compilerOptions
    const fixedRoot = rootDir ?? (composite ? '.' : undefined)
    if (fixedRoot !== undefined && !isWithin(resolve(folder, fixedRoot), file)) return false
    if (noEmit) return true
    const sources = this.#filesOf(config).filter(
      (path) => !this.#candidates.includes(path) && !/\.d\.[cm]?ts$/.test(path),
    )
    // Without a rootDir, the output is laid out from the folder that all sources share.
    if (fixedRoot === undefined && !isWithin(sharedFolder(sources), file)) return false
    const onlyChecks = config === join(folder, 'tsconfig.json') && existsSync(join(folder, 'tsconfig.build.json'))
    return onlyChecks || sources.some((path) => TEST_NAME.test(relative(folder, path).replaceAll(sep, '/')))
  }

  #compiles(config: string, file: string, content: string): boolean {
    // Such a class cannot extend ours, and the compiler does not say so.
    if (/^es[35]$/i.test(this.#show(config)?.compilerOptions.target ?? '')) return false
    const key = `${config}\n${extname(file)}`
    if (!this.#checked.has(key)) {
      const trial = join(dirname(config), `thenwise-trial-${process.pid}.json`)
      const unbuilt = { noEmit: true, emitDeclarationOnly: false, composite: false, incremental: false }
      const compilerOptions = { ...unbuilt, tsBuildInfoFile: null, rootDir: parse(file).root }
      const files = {
        [file]: content,
        [trial]: JSON.stringify({ extends: config, compilerOptions, files: [file], include: [] }),
      }
      const passes = () => ask(dirname(config), [tscFor(config)!, '-p', trial]) !== undefined
      this.#checked.set(key, withTrialFiles(files, passes))
    }
    return this.#checked.get(key)!
  }
}

function tscFor(config: string): string | undefined {
  return installed('typescript', dirname(config))?.script('tsc')
}

function sharedFolder([first = '', ...others]: readonly string[]): string {
  let folder = dirname(first)
  while (folder !== dirname(folder) && !others.every((file) => isWithin(folder, file))) folder = dirname(folder)
  return folder
}
