import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'

/** The path of a program in `first` or on the PATH. A user's PATH often lacks the `sbin` beside each `bin`. */
export function findProgram(name: string, first: readonly string[] = []): string | undefined {
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '')
  return [...first, ...path, ...path.map((folder) => join(folder, '..', 'sbin'))]
    .map((folder) => resolve(folder, process.platform === 'win32' ? `${name}.exe` : name))
    .find(isExecutable)
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK)
    return statSync(file).isFile()
  } catch {
    return false
  }
}
