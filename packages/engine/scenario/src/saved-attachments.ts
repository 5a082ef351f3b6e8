import { projectRoot } from '@thenwise/base/config'
import { asBuffer, maskSecrets } from '@thenwise/base/support'
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Attachment, Journal } from './journal.ts'

const EXTENSIONS: Readonly<Record<string, string>> = {
  'image/png': '.png',
  'image/jpeg': '.jpg',
  'text/plain': '.txt',
  'text/html': '.html',
  'application/json': '.json',
  'application/yaml': '.yaml',
  'application/zip': '.zip',
}
const LONGEST_INLINE = 200

export function extensionFor(contentType: string): string {
  return EXTENSIONS[contentType.split(';')[0] ?? ''] ?? '.bin'
}

/** An attachment's content: masked text if it is text, also when it was given as bytes. */
export function maskedContent({ content, contentType }: Attachment): string | Uint8Array {
  if (typeof content === 'string') return maskSecrets(content)
  return /^text\/|json|yaml|xml/.test(contentType) ? maskSecrets(asBuffer(content).toString()) : content
}

function fileName(text: string): string {
  return maskSecrets(text)
    .replace(/[^\p{L}\p{N}]+/gu, '-')
    .slice(0, 60)
}

/** Saves a failed test's attachments, and gives a line for each: its path, or the text itself if that is short. */
export function saveAttachments({ name: test, attachments }: Journal): string[] {
  let folder: string | undefined
  return attachments.map((attachment, index) => {
    const { name, contentType } = attachment
    const masked = maskedContent(attachment)
    if (typeof masked === 'string' && masked.length <= LONGEST_INLINE && !masked.includes('\n'))
      return `${name}: ${masked}`
    if (folder === undefined) {
      const parent = join(projectRoot(), '.thenwise', 'failures')
      mkdirSync(parent, { recursive: true })
      folder = mkdtempSync(join(parent, `${fileName(test)}-`))
    }
    const path = join(folder, `${index + 1}-${fileName(name)}${extensionFor(contentType)}`)
    writeFileSync(path, masked)
    return `${name}: ${path}`
  })
}
