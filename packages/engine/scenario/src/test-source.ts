import { readFileSync } from 'node:fs'
import { sameFile, userFrames } from './stack.ts'

const MAX_LINES = 300

/** The text of the test declared at `site`: up to the line that closes it at the same indentation. */
export function testSource(site: Error, testFile: string): string | undefined {
  const frames = userFrames(site)
  const frame = frames.find(({ file }) => sameFile(file, testFile)) ?? frames[0]
  if (!frame) return undefined
  let lines: string[]
  try {
    lines = readFileSync(frame.file, 'utf8').split(/\r?\n/)
  } catch {
    return undefined
  }
  const [first = '', ...rest] = lines.slice(frame.line - 1, frame.line - 1 + MAX_LINES)
  const margin = first.search(/\S|$/)
  const end = rest.findIndex((line) => line.trim() !== '' && line.search(/\S/) <= margin && !/[{([]\s*$/.test(line))
  const body = /\)\s*;?\s*$/.test(first) ? [] : rest.slice(0, end < 0 ? undefined : end + 1)
  return [first, ...body].map((line) => line.replace(new RegExp(`^\\s{0,${margin}}`), '')).join('\n')
}
