import { fileError, messageOf } from '@thenwise/support'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

export function writeReportFile(file: string, content: string | Uint8Array): void {
  try {
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content)
  } catch (cause) {
    throw fileError({ file }, `it cannot be written: ${messageOf(cause)}`, cause)
  }
}
