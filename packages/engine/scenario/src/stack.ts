import { dirname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

// The bundle's folder once built; when run from source, the `src` of every package.
const here = dirname(fileURLToPath(import.meta.url))
const sourceRoot = here.endsWith(`${sep}scenario${sep}src`) ? join(here, '../../..') : undefined

export interface Frame {
  readonly text: string
  readonly file: string
  readonly line: number
}

function isOurs(file: string): boolean {
  if (sourceRoot === undefined) return file.startsWith(here + sep)
  return file.startsWith(sourceRoot) && file.slice(sourceRoot.length).split(/[\\/]/).includes('src')
}

function parseFrame(text: string): Frame | undefined {
  const match = /^\s+at (?:async )?(?:[^(]* \((.+):(\d+):\d+\)|(.+):(\d+):\d+)$/.exec(text)
  const location = match?.[1] ?? match?.[3]
  if (location === undefined) return undefined
  const file = location.startsWith('file:') ? fileURLToPath(location) : location
  return { text, file, line: Number(match?.[2] ?? match?.[4]) }
}

/** The frames of an error that are in the user's own files, innermost first. */
export function userFrames(error: Error): Frame[] {
  return (error.stack ?? '')
    .split('\n')
    .flatMap((text) => parseFrame(text) ?? [])
    .filter(({ file }) => !file.startsWith('node:') && !/[\\/]node_modules[\\/]/.test(file) && !isOurs(file))
}

export function sameFile(a: string, b: string): boolean {
  return a.replaceAll('\\', '/') === b.replaceAll('\\', '/')
}
