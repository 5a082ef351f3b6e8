import { messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { isAbsolute, join, parse, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { definingModule } from './defining-module.ts'
import { noteUse } from './file-uses.ts'
import { searchRoots } from './roots.ts'

export interface ConfigurationType {
  readonly name: string
  readonly stem: string
  readonly module?: string | URL | undefined
}

/** The file to read, or why there is none and whether the user evidently meant there to be one. */
export type Discovery = { readonly file: string } | { readonly absence: string; readonly expected: boolean }

export function discover(type: ConfigurationType, path: string | URL | undefined): Discovery {
  if (path !== undefined) {
    const tried = pathsOf(path, `The path given to ${type.name}`)
    const file = firstExisting(tried)
    return file === undefined ? { absence: absence(type, tried), expected: true } : { file }
  }
  const modules = Object.hasOwn(type, 'stem') ? [] : modulesOf(type).map((module) => parse(module))
  const name = `${modules[0]?.name ?? type.stem}.ini`
  const folders = [...new Set([...modules.map(({ dir }) => dir), ...searchRoots()])].map((at) =>
    join(at, 'configurations'),
  )
  const environment = chosenEnvironment()
  const tried = folders.map((folder) => join(folder, environment, name))
  const file = firstExisting(tried)
  if (file !== undefined) return { file }

  const others = folders.flatMap((folder) => inAnyEnvironment(folder, name)).map(noteUse)
  const choice = environment === '' ? 'is not set' : `is "${environment}"`
  const hint = others.length === 0 ? '' : `\nTEST_ENVIRONMENT ${choice}, so these are not read:${list(others)}`
  return { absence: absence(type, tried) + hint, expected: environment !== '' && others.length > 0 }
}

function firstExisting(files: readonly string[]): string | undefined {
  return files.find((file) => existsSync(noteUse(file)))
}

function modulesOf(type: ConfigurationType): string[] {
  if (Object.hasOwn(type, 'module') && type.module !== undefined) return pathsOf(type.module, `${type.name}.module`)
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
  return pathsOf(module, `The module of ${type.name}`)
}

/** A relative path may start at any of the roots. */
function pathsOf(location: string | URL, owner: string): string[] {
  if (typeof location === 'string' && location !== '' && !location.startsWith('file:')) {
    return [...new Set(searchRoots().map((root) => resolve(root, location)))]
  }
  try {
    return [fileURLToPath(String(location))]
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
