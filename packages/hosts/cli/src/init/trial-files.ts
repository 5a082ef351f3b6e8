import { mkdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

/** Shows new files to the project's tools for a moment. One that exists or cannot be made is left out. */
export function withTrialFiles<T>(files: Readonly<Record<string, string>>, look: () => T): T {
  const undo: (() => void)[] = []
  // An empty test that stayed would fail the project's suite. The tool still gets the signal, and ends.
  const hold = (): void => {}
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, hold)
    undo.push(() => process.off(signal, hold))
  }
  try {
    for (const [file, content] of Object.entries(files)) {
      try {
        const top = mkdirSync(dirname(file), { recursive: true })
        if (top !== undefined) undo.push(() => removeEmpty(dirname(file), top))
        writeFileSync(file, content, { flag: 'wx' })
        undo.push(() => rmSync(file, { force: true }))
      } catch {
        continue
      }
    }
    return look()
  } finally {
    for (const step of undo.reverse()) step()
  }
}

function removeEmpty(deepest: string, top: string): void {
  try {
    for (let folder = deepest; folder.length >= top.length; folder = dirname(folder)) rmdirSync(folder)
  } catch {
    // Something else has been put there meanwhile.
  }
}

export function emptyFiles(paths: readonly string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path) => [path, '']))
}
