import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'

export interface Installed {
  readonly version: string
  /** The script behind one of its commands. */
  script(command: string): string
}

/** The package that code in this folder would load. */
export function installed(name: string, folder: string): Installed | undefined {
  let manifest: string
  try {
    manifest = createRequire(resolve(folder, 'package.json')).resolve(`${name}/package.json`)
  } catch {
    return undefined
  }
  const { version, bin } = JSON.parse(readFileSync(manifest, 'utf8')) as {
    version: string
    bin: string | Record<string, string>
  }
  return { version, script: (command) => join(dirname(manifest), typeof bin === 'string' ? bin : bin[command]!) }
}
