import { isWithin } from '@thenwise/base/config'
import { resolve } from 'node:path'
import { askJson } from '../asking.ts'
import { installed } from '../installed.ts'
import { jestSettings } from '../jest-settings.ts'
import type { Project, Runner } from './project.ts'

/** What a runner says of the project. Settings can be any code, so only the runner can read them. */
export interface Survey {
  /** The test files that it finds, by absolute path. */
  readonly tests: readonly string[]
  /** Those of them that would run in plain Node, and that it can compile. */
  readonly runnable: readonly string[]
  readonly roots: readonly string[]
  readonly globs: readonly string[]
  /** Flags for a run of the starter alone, which would miss a threshold of coverage, and may need more than 5 s. */
  readonly flags: readonly string[]
  readonly lacksPlugin: boolean
}

/** There is none if the runner is not installed, or cannot load its settings. */
export function survey(project: Project, runner: Runner): Survey | undefined {
  const script = installed(runner, project.folder)?.script(runner)
  const flags = project.invocationOf(runner)?.flags ?? []
  if (script === undefined) return undefined
  return runner === 'jest' ? surveyJest(project, script, flags) : surveyVitest(project, flags)
}

function surveyJest(project: Project, script: string, flags: readonly string[]): Survey | undefined {
  const settings = jestSettings(script, project.folder, flags)
  const tests = askJson<string[]>(project.folder, [script, '--listTests', '--json', '--watchman=false', ...flags])
  if (!settings || !tests) return undefined
  const { collectCoverage, testTimeout } = settings.globalConfig
  const babelReadsTypes = project.declares('@babel/preset-typescript') || project.files.some(isTypedTest)
  const runs = (test: string): boolean =>
    settings.configs
      .filter(({ roots }) => roots.some((root) => isWithin(root, test)))
      .every(({ testEnvironment, automock, transform }) => {
        const [, transformer] = transform.find(([pattern]) => new RegExp(pattern).test(test)) ?? []
        const compiles = transformer !== undefined && (babelReadsTypes || !transformer.includes('babel-jest'))
        return testEnvironment.includes('jest-environment-node') && !automock && (compiles || test.endsWith('js'))
      })
  return {
    tests,
    runnable: tests.filter(runs),
    roots: settings.configs.flatMap(({ roots }) => roots),
    globs: settings.configs.flatMap(({ testMatch }) => testMatch),
    flags: [...(collectCoverage ? ['--coverage=false'] : []), ...(testTimeout ? [] : ['--testTimeout=30000'])],
    lacksPlugin: false,
  }
}

function isTypedTest(file: string): boolean {
  return /[.-](?:test|spec)\.tsx?$/.test(file)
}

const VITEST_QUESTION = `
const { createVitest, parseCLI } = await import('vitest/node')
const vitest = await createVitest('test', { ...parseCLI(['vitest', ...process.argv.slice(1)]).options, watch: false })
const found = await vitest.globTestSpecifications()
const inNode = ({ project: { config } }) => config.environment === 'node' && !config.browser.enabled
const tests = found.map(({ moduleId }) => moduleId)
const elsewhere = new Set(found.filter((test) => !inNode(test)).map(({ moduleId }) => moduleId))
const answer = {
  tests,
  runnable: tests.filter((test) => !elsewhere.has(test)),
  roots: vitest.projects.map(({ config }) => config.dir || config.root),
  globs: vitest.projects.flatMap(({ config }) => config.include),
  flags: vitest.config.coverage.enabled ? ['--coverage.enabled=false'] : [],
  lacksPlugin: !vitest.vite.config.plugins.some(({ name }) => name === 'thenwise'),
}
process.stdout.write('\\n' + JSON.stringify(answer), () => process.exit(0))
`

function surveyVitest({ folder }: Project, flags: readonly string[]): Survey | undefined {
  const answer = askJson<Survey>(folder, ['--input-type=module', '--eval', VITEST_QUESTION, '--', ...flags])
  const native = (paths: readonly string[]): string[] => paths.map((path) => resolve(folder, path))
  return (
    answer && { ...answer, tests: native(answer.tests), runnable: native(answer.runnable), roots: native(answer.roots) }
  )
}
