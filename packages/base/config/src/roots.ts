import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { jestRoot, vitestFile } from './running-test.ts'

/** What the Vitest plugin tells its workers. Unlike `THENWISE_ROOT`, none of these is the user's choice. */
export const ROOT_VARIABLES = {
  /** The `root` of the configuration that has the plugin. */
  configured: 'THENWISE_VITEST_ROOT',
  /** The root of one of several projects. */
  project: 'THENWISE_VITEST_PROJECT',
  /** The root of them all. */
  workspace: 'THENWISE_VITEST_WORKSPACE',
} as const

/** `THENWISE_ROOT`, else Vitest's `root`, else the nearest package from the working directory, else that directory. */
export function projectRoot(): string {
  const chosen = process.env.THENWISE_ROOT || process.env[ROOT_VARIABLES.configured]
  return chosen ? resolve(chosen) : (packageOf(process.cwd()) ?? process.cwd())
}

/** Where a test's files are looked for, in order: its own package and project, then the root of the run. */
export function searchRoots(): string[] {
  const root = projectRoot()
  const project = process.env[ROOT_VARIABLES.project] || jestRoot()
  if (process.env.THENWISE_ROOT || !project) return [root]
  const workspace = process.env[ROOT_VARIABLES.workspace] || root
  const own = [packageOf(dirname(vitestFile() ?? project)), resolve(project), packageOf(project)]
    .filter((folder): folder is string => folder !== undefined && !isWithin(folder, workspace))
    .sort((first, second) => second.length - first.length)
  return [...new Set([...own, root, workspace])]
}

/** The nearest folder with a package.json, from this one upwards. */
export function packageOf(start: string): string | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'package.json'))) return folder
    if (folder === dirname(folder)) return undefined
  }
}

/** Whether the path is the folder or lies under it. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path)
  return route.split(sep)[0] !== '..' && !isAbsolute(route)
}
