import { FILE_USES_VARIABLE, isWithin } from '@thenwise/base/config'
import { existsSync, readFileSync, statSync, truncateSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import type { Reporter, Vitest } from 'vitest/node'
import { scratchFile } from './scratch.ts'

/** Runs a test file again when a file changes that its configurations read, looked for or named. */
export function rerunOnIniChanges(vitest: Vitest): void {
  // The variable also tells that another project's plugin, or the command, has come first.
  if (vitest.config.env?.[FILE_USES_VARIABLE]) return
  const notes = scratchFile('jsonl')
  vitest.config.env = { ...vitest.config.env, [FILE_USES_VARIABLE]: notes }
  vitest.config.reporters.push(new IniWatcher(vitest, notes))
}

class IniWatcher implements Reporter {
  readonly #vitest: Vitest
  readonly #notes: string
  /** The test files that depend on each path. */
  readonly #users = new Map<string, Set<string>>()
  /** Each path's state when the last run ended. There is none during a run. */
  #afterRun: ReadonlyMap<string, string> | undefined

  constructor(vitest: Vitest, notes: string) {
    this.#vitest = vitest
    this.#notes = notes
    vitest.vite.watcher.on('all', (_event, path) => this.#changed(resolve(path)))
  }

  onTestRunStart(): void {
    this.#afterRun = undefined
  }

  onTestRunEnd(): void {
    this.#readNotes()
    truncateSync(this.#notes)
    this.#afterRun = new Map([...this.#users.keys()].map((path) => [path, stateOf(path)]))
  }

  #readNotes(): void {
    // What follows the last line break is empty, or still being written.
    for (const line of readFileSync(this.#notes, 'utf8').split('\n').slice(0, -1)) {
      const [test, path] = JSON.parse(line) as [string, string]
      if (!this.#users.has(path)) this.#watchIfOutside(path)
      this.#users.set(path, (this.#users.get(path) ?? new Set<string>()).add(test))
    }
  }

  #watchIfOutside(path: string): void {
    if (isWithin(this.#vitest.config.root, path) || stateOf(path) === FOLDER) return
    // The watcher can wait for a missing name only in a folder that exists.
    while (!existsSync(dirname(path)) && path !== dirname(path)) path = dirname(path)
    this.#vitest.vite.watcher.add(path)
  }

  #changed(path: string): void {
    const isProjectIni = /\.ini$/i.test(path) && isWithin(this.#vitest.config.root, path)
    if (isProjectIni) this.#readNotes()
    // The tests may write any other file themselves, such as a log, and would then run for ever.
    else if (!this.#afterRun?.has(path) || this.#afterRun.get(path) === stateOf(path)) return
    for (const test of this.#testsUsing(path)) this.#vitest.watcher.onFileChange(test)
  }

  #testsUsing(path: string): Set<string> {
    const modules = this.#vitest.state.getTestModules()
    // This one is searched for, so no test can name the place of a new one.
    if (basename(path).toLowerCase() === 'logging.ini') return new Set(modules.map(({ moduleId }) => moduleId))
    const users = this.#users.get(path) ?? new Set()
    // Without isolation, a file may use a configuration that an earlier file has read.
    const sharing = new Set(
      modules
        .filter(({ moduleId, project }) => users.has(moduleId) && !project.config.isolate)
        .map(({ project }) => project),
    )
    return new Set([...users, ...modules.filter(({ project }) => sharing.has(project)).map(({ moduleId }) => moduleId)])
  }
}

const FOLDER = 'a folder'

function stateOf(path: string): string {
  try {
    const stats = statSync(path)
    return stats.isDirectory() ? FOLDER : `${stats.ino} ${stats.size} ${stats.mtimeMs}`
  } catch {
    return 'missing'
  }
}
