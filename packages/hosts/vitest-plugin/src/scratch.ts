import { randomUUID } from 'node:crypto'
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

let folder: string | undefined

/** A new file that lasts as long as this process. */
export function scratchFile(extension: string, content = ''): string {
  if (folder === undefined) {
    const made = (folder = realpathSync(mkdtempSync(join(tmpdir(), 'thenwise-vitest-'))))
    process.once('exit', () => rmSync(made, { recursive: true, force: true }))
  }
  const file = join(folder, `${randomUUID()}.${extension}`)
  writeFileSync(file, content)
  return file
}
