import { isWithin, packageOf } from '@thenwise/base/config'
import { badInput } from '@thenwise/base/support'
import { readFileSync } from 'node:fs'
import { basename, dirname, join, posix } from 'node:path'
import { Compilers } from './compilers.ts'
import { lookAlikes } from './look-alikes.ts'
import { unsupportedVersion } from './packages.ts'
import { Project, TEST_NAME, type Runner } from './project.ts'
import { configName, runnerConfig } from './runner-files.ts'
import { starterTest, type Form } from './starter-files.ts'
import { survey } from './survey.ts'
import { emptyFiles, withTrialFiles } from './trial-files.ts'

/** Where the starter test goes, and how it is run. Paths are from the project, with `/`. */
export interface Placement {
  readonly file: string
  readonly form: Form
  /** The runner's configuration, if the project's own does not serve. */
  readonly config?: { readonly file: string; readonly content: string }
  /** What `thenwise test` needs to find it. */
  readonly words: readonly string[]
  readonly esm?: boolean
  readonly notes: readonly string[]
}

// TypeScript's wildcards pass over the last.
const ownFolders = (runner: Runner): string[] => ['scenarios', `${runner}-scenarios`, '.scenarios']
const ADD_PLUGIN =
  "For timeouts of 30 s and reruns on an ini change, add thenwise() from 'thenwise/vitest/plugin' to the plugins of Vitest's configuration."

/** Finds a place where the runner finds the starter test, and where no other tool of the project minds it. */
export class Placing {
  readonly #project: Project
  readonly #runner: Runner
  /** The project, and the package around it. */
  readonly #reach: readonly Project[]
  /** The starter test of an earlier `init`. */
  readonly #earlier: string | undefined

  constructor(project: Project, runner: Runner) {
    this.#project = project
    this.#runner = runner
    this.#reach = [project, project.outer].filter((found) => found !== undefined)
    this.#earlier = project.files.find(
      (file) =>
        /^greeter[._-].*[jt]s$/.test(basename(file)) &&
        readFileSync(this.#path(file), 'utf8').includes(`thenwise/${runner}`),
    )
  }

  find(): Placement {
    if (this.#earlier?.includes('.scenario.')) return this.#apart()
    return this.#asFirstTest() ?? this.#amongTests() ?? this.#apart()
  }

  /** In a project with no tests and no settings for them, the runner's defaults serve. */
  #asFirstTest(): Placement | undefined {
    const [project, runner, earlier] = [this.#project, this.#runner, this.#earlier]
    if (earlier !== undefined) {
      const placement = this.#withDefaults(earlier)
      const isSplit = project.has('tests/greeter_configuration.ts')
      const isOurs = earlier.startsWith('tests/greeter.test.') && (isSplit || this.#holds(placement.config!))
      const settings = project.settingsOf(runner) ?? placement.config!.file
      if (!isOurs) return undefined
      return {
        ...placement,
        form: { ...placement.form, split: isSplit },
        config: { ...placement.config!, file: settings },
      }
    }
    const hasTests = this.#reach.some(
      (owner) =>
        owner.testScript !== undefined ||
        owner.isWorkspace ||
        owner.runners.some((used) => owner.settingsOf(used) ?? owner.invocationOf(used)),
    )
    if (hasTests || project.settingsOf(runner) || project.files.some((path) => TEST_NAME.test(path))) return undefined
    const placements = this.#extensions().map((extension) => this.#withDefaults(`tests/greeter.test.${extension}`))
    return this.#firstAccepted(placements)
  }

  #withDefaults(file: string): Placement {
    const plain = this.#compilers([]).above(this.#path(file)).length === 0 && file.endsWith('ts')
    const form = { ...this.#formOf(file), split: plain }
    const config = { file: configName(this.#runner, plain), content: runnerConfig(this.#runner, form.typed) }
    return { file, form, config, words: [], notes: [] }
  }

  /** Beside the project's tests, under the settings that it has. */
  #amongTests(): Placement | undefined {
    const [project, runner] = [this.#project, this.#runner]
    const invocation = project.invocationOf(runner)
    // A script such as `react-scripts test` runs it with settings that we cannot see.
    const isDirect = invocation !== undefined || project.testScript === undefined
    if (!project.uses(runner) || !isDirect || unsupportedVersion(project, runner)) return undefined
    const before = survey(project, runner)
    if (!before && this.#earlier === undefined) return undefined
    const { flags = [], esm = false } = invocation ?? {}
    const placed = (file: string): Placement => ({
      file,
      form: this.#formOf(file, esm),
      // The name comes first, since Jest would take it for one more value of a flag such as --roots.
      words: [posix.basename(file), ...flags, ...(before?.flags ?? [])],
      esm,
      notes: before?.lacksPlugin ? [ADD_PLUGIN] : [],
    })
    if (this.#earlier !== undefined) return placed(this.#earlier)
    // Jest reads .mjs only as a module, and Vitest cannot be loaded from .cjs.
    const untyped = runner === 'jest' ? ['js', 'cjs', ...(esm ? ['mjs'] : [])] : ['js', 'mjs']
    const candidates = lookAlikes(project, before!, this.#extensions(untyped))
    const runnable = this.#tried(candidates, () => survey(project, runner)?.runnable ?? [])
    const found = candidates.filter((file) => runnable.includes(this.#path(file)))
    return this.#firstAccepted(this.#unclaimed(found, runner).map(placed), runner === 'jest')
  }

  /** In a folder and under a configuration of its own, with a name that no runner finds by default. */
  #apart(): Placement {
    const [project, runner] = [this.#project, this.#runner]
    // At the top, it would replace the settings of a runner that is in use: here, in a workspace, or in a package below.
    const owners = project.has('package.json') ? this.#reach : [project]
    const topIsFree =
      !owners.some((owner) => owner.uses(runner)) && !project.files.some((file) => file.endsWith('/package.json'))
    const name = configName(runner, false)
    const placed = (file: string, atTop: boolean): Placement => {
      const folder = posix.dirname(file)
      const content = runnerConfig(runner, false, runner === 'jest' && !atTop ? '.' : folder)
      const config = { file: atTop ? name : `${folder}/${name}`, content }
      const words = atTop ? [] : [`--config=${config.file}`]
      const note = `The scenarios in ${folder}/ have a configuration of their own, so your other tests run as before.`
      return { file, form: this.#formOf(file), config, words, notes: [note] }
    }
    if (this.#earlier !== undefined && ownFolders(runner).includes(posix.dirname(this.#earlier))) {
      const atTop = placed(this.#earlier, true)
      return this.#holds(atTop.config!) ? atTop : placed(this.#earlier, false)
    }
    const files = ownFolders(runner)
      .filter((folder) => !project.has(folder))
      // Jest would need a compiler for TypeScript, and the project's is not ours to borrow.
      .flatMap((folder) =>
        (runner === 'jest' ? ['cjs'] : this.#extensions()).map(
          (extension) => `${folder}/greeter.scenario.${extension}`,
        ),
      )
    if (files.length === 0)
      throw badInput(`init needs one of these folders to be new: ${ownFolders(runner).join(', ')}.`)
    const options = (paths: readonly string[]): Placement[] =>
      paths.flatMap((file) => [...(topIsFree ? [placed(file, true)] : []), placed(file, false)])
    const accepted = this.#firstAccepted(options(this.#unclaimed(files)))
    if (accepted) return accepted
    const last = placed(
      files.find((file) => file.endsWith('js'))!,
      false,
    )
    const warning = `Your test runner or tsconfig would also take up ${posix.dirname(last.file)}/. Add it to what they exclude.`
    return { ...last, notes: [warning] }
  }

  /** Leaves out the paths that a runner other than `except` would collect. With `except`, one that cannot say may collect any. */
  #unclaimed(files: readonly string[], except?: Runner): string[] {
    const claimed = this.#tried(files, () =>
      this.#reach.flatMap((owner) =>
        owner.runners
          .filter((runner) => runner !== except)
          .flatMap((runner) => survey(owner, runner)?.tests ?? (except ? files.map((file) => this.#path(file)) : [])),
      ),
    )
    return files.filter((file) => !claimed.includes(this.#path(file)))
  }

  #firstAccepted(placements: readonly Placement[], alwaysChecked = false): Placement | undefined {
    const compilers = this.#compilers(placements.flatMap(({ file, config }) => (config ? [file, config.file] : [file])))
    return placements.find(
      ({ file, form, config }) =>
        (!config || compilers.accept(this.#path(config.file), config.content)) &&
        compilers.accept(this.#path(file), starterTest(file, form), alwaysChecked),
    )
  }

  #compilers(files: readonly string[]): Compilers {
    return new Compilers(
      this.#reach.at(-1)!.folder,
      [...new Set(files)].map((file) => this.#path(file)),
    )
  }

  /** The project's language first. TypeScript falls back to JavaScript, which its compiler leaves alone. */
  #extensions(
    untyped = [this.#runner === 'jest' || this.#project.manifest['type'] === 'module' ? 'js' : 'mjs'],
  ): string[] {
    return this.#project.isJavaScript ? untyped : ['ts', ...untyped]
  }

  #formOf(file: string, esm = false): Form {
    const typed = file.endsWith('ts')
    const isEsm = file.endsWith('.mjs') || (file.endsWith('.js') && this.#isModule(file))
    const imports = typed || this.#runner === 'vitest' || (esm && isEsm)
    return { runner: this.#runner, typed, modules: imports ? 'import' : 'require', split: false }
  }

  #isModule(file: string): boolean {
    const owner = packageOf(dirname(this.#path(file)))
    const isOwn = owner !== undefined && isWithin(this.#project.folder, owner)
    return isOwn && new Project(owner).manifest['type'] === 'module'
  }

  #holds({ file, content }: NonNullable<Placement['config']>): boolean {
    return this.#project.has(file) && readFileSync(this.#path(file), 'utf8') === content
  }

  #tried<T>(files: readonly string[], look: () => T): T {
    return withTrialFiles(emptyFiles(files.map((file) => this.#path(file))), look)
  }

  #path(file: string): string {
    return join(this.#project.folder, file)
  }
}
