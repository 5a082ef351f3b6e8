import { appendFileSync } from 'node:fs'
import { vitestFile } from './running-test.ts'

/** In watch mode, names the file that gets a line of JSON, `[test file, path]`, for each path that a test depends on. */
export const FILE_USES_VARIABLE = 'THENWISE_FILE_USES'

const noted = new Set<string>()

/** Has watch mode run this test file again when the path changes, appears or goes. */
export function noteUse(path: string): string {
  const [notes, test] = [process.env[FILE_USES_VARIABLE], vitestFile()]
  if (!notes || !test) return path
  const line = `${JSON.stringify([test, path])}\n`
  if (!noted.has(line)) appendFileSync(notes, line)
  noted.add(line)
  return path
}
