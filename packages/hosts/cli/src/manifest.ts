import { readFileSync } from 'node:fs'

/** Our package.json, one folder above the built command. */
export function ownManifest(): { version: string } {
  return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as { version: string }
}
