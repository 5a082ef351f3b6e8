import { createRequire } from 'node:module'
import { join } from 'node:path'
import { codeOf, notInstalled } from './errors.ts'

// `require`, not `import()`: Jest allows the latter only behind an experimental flag.
const requireOwn = createRequire(import.meta.url)

/** A dependency of ours that is loaded on first use, to keep start-up short. */
export function lazyDependency<T>(name: string): () => T {
  let loaded: T | undefined
  return () => (loaded ??= requireOwn(name) as T)
}

/** Loads an optional peer from beside this package or from the project. A missing one gets the install command. */
export function loadDriver<T>(name: string, neededFor: string, install: string = name): T {
  for (const load of [requireOwn, createRequire(join(process.cwd(), 'package.json'))]) {
    try {
      load.resolve(name)
    } catch (error) {
      if (codeOf(error) === 'MODULE_NOT_FOUND') continue
      throw error
    }
    return load(name) as T
  }
  throw notInstalled(`${neededFor} needs the package "${name}". Install it: npm install --save-dev ${install}`)
}
