import { messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join, parse, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { definingModule } from './defining-module.ts'

export interface ConfigurationType {
  readonly name: string
  readonly stem: string
  readonly module?: string | URL | undefined
}

/** The file to read, or why there is none and whether the user evidently meant there to be one. */
export type Discovery = { readonly file: string } | { readonly absence: string; readonly expected: boolean }

/** `THENWISE_ROOT`, else the nearest folder with a package.json from the working directory, else that directory. */
export function projectRoot(): string {
  if (process.env.THENWISE_ROOT) return resolve(process.env.THENWISE_ROOT)
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'package.json'))) return folder
    if (folder === dirname(folder)) return process.cwd()
  }
}

export function discover(type: ConfigurationType, path: string | URL | undefined): Discovery {
  if (path !== undefined) {
    const file = toPath(path, `The path given to ${type.name}`)
    return existsSync(file) ? { file } : { absence: absence(type, [file]), expected: true }
  }
  const module = Object.hasOwn(type, 'stem') ? undefined : parse(moduleOf(type))
  const name = `${module?.name ?? type.stem}.ini`
  const folders = [...new Set([...(module ? [module.dir] : []), projectRoot()])].map((at) => join(at, 'configurations'))
  const environment = chosenEnvironment()
  const tried = folders.map((folder) => join(folder, environment, name))
  const file = tried.find((candidate) => existsSync(candidate))
  if (file !== undefined) return { file }

  const others = folders.flatMap((folder) => inAnyEnvironment(folder, name))
  const choice = environment === '' ? 'is not set' : `is "${environment}"`
  const hint = others.length === 0 ? '' : `\nTEST_ENVIRONMENT ${choice}, so these are not read:${list(others)}`
  return { absence: absence(type, tried) + hint, expected: environment !== '' && others.length > 0 }
}

function moduleOf(type: ConfigurationType): string {
  if (Object.hasOwn(type, 'module') && type.module !== undefined) return toPath(type.module, `${type.name}.module`)
  const problem =
    `The module that defines ${type.name} could not be found. ` +
    'Add `static module = import.meta.url` (or `__filename`) to the class, or give its constructor a path.'
  let module: string | undefined
  try {
    module = definingModule(type)
  } catch (cause) {
    throw new ThenwiseError(problem, { cause })
  }
  if (module === undefined) throw new ThenwiseError(problem)
  return toPath(module, `The module of ${type.name}`)
}

function toPath(location: string | URL, owner: string): string {
  if (typeof location === 'string' && location !== '' && !location.startsWith('file:')) {
    return resolve(projectRoot(), location)
  }
  try {
    return fileURLToPath(String(location))
  } catch (cause) {
    throw new ThenwiseError(
      `${owner} must be a path or a file: URL, but is ${show(String(location))} (${messageOf(cause)}).`,
    )
  }
}

function chosenEnvironment(): string {
  const environment = process.env.TEST_ENVIRONMENT?.trim() ?? ''
  if (isAbsolute(environment) || environment.split(/[\\/]/).includes('..')) {
    throw new ThenwiseError(
      `TEST_ENVIRONMENT must name a folder in configurations, such as qa, but is ${show(environment)}.`,
    )
  }
  return environment
}

function inAnyEnvironment(folder: string, name: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return []
  return ['', ...readdirSync(folder).sort()]
    .map((child) => join(folder, child, name))
    .filter((file) => existsSync(file))
}

function absence(type: ConfigurationType, tried: readonly string[]): string {
  return `${type.name} has no configuration file. Create ${tried.length > 1 ? 'one of the paths' : 'the path'} tried:${list(tried)}`
}

function list(files: readonly string[]): string {
  return files.map((file) => `\n  ${file}`).join('')
}
