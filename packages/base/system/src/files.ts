import { codeOf, fileError, messageOf } from '@thenwise/base/support'
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** Writes a file that the user asked for, with the folders above it. */
export function writeOutputFile(file: string, content: string | Uint8Array): void {
  try {
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content)
  } catch (cause) {
    throw fileError({ file }, `it cannot be written: ${messageOf(cause)}`, cause)
  }
}

/** The paths of a folder's files, relative to it and with `/`. Hidden files and those that systems leave are not listed. */
export function listFiles(folder: string, { recursive }: { recursive: boolean }): string[] {
  try {
    return readdirSync(folder, { recursive, encoding: 'utf8' })
      .map((name) => name.replaceAll('\\', '/'))
      .filter(
        (name) =>
          !/(?:^|\/)(?:\.|(?:Thumbs\.db|desktop\.ini)$)|~$/i.test(name) && statSync(join(folder, name)).isFile(),
      )
      .sort()
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR' && existsSync(folder))
      throw fileError({ file: folder }, 'it is a file. Name a folder.')
    const missing = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR'
    throw fileError({ file: folder }, missing ? 'there is no such folder. Check the path.' : messageOf(error))
  }
}
