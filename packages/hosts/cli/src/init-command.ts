import { badInput, fileError, messageOf } from '@thenwise/base/support'
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { ownManifest } from './manifest.ts'
import { RUNNER_PACKAGES, starterFiles } from './starter-files.ts'

const HELP = `Usage: thenwise init [--jest] [--strict] [folder]

Writes a small working project for Vitest, or for Jest. It overwrites nothing. The project is always strict.
`

export function init(words: readonly string[]): number {
  if (words.includes('--help') || words.includes('-h')) {
    process.stdout.write(HELP)
    return 0
  }
  const runner = words.includes('--jest') ? 'jest' : 'vitest'
  const [folder = '.', ...surplus] = words.filter((word) => word !== '--jest' && word !== '--strict')
  const unknown = [folder].find((word) => word.startsWith('-')) ?? surplus[0]
  if (unknown !== undefined) throw badInput(`init does not take "${unknown}".\n\n${HELP}`)

  for (const [name, content] of Object.entries(starterFiles(runner, ownManifest().version))) {
    const kept = existingTwin(folder, name)
    if (kept === undefined) writeNew(join(folder, name), content)
    process.stdout.write(kept === undefined ? `wrote ${name}\n` : `kept  ${kept}\n`)
  }
  // With their versions, since the newest Vitest does not run on Node 20.
  const packages = Object.entries(RUNNER_PACKAGES[runner]).map(([name, range]) => `${name}@${range.slice(1)}`)
  const install = `npm install --save-dev ${packages.join(' ')}`
  process.stdout.write(
    `\nNext:\n  ${install}\n  npx thenwise test${runner === 'jest' ? ' --jest' : ''} --print-steps\n`,
  )
  return 0
}

/** A runner's configuration under another extension counts too: a second one would hide it. */
function existingTwin(folder: string, name: string): string | undefined {
  if (existsSync(join(folder, name))) return name
  const twins = name.startsWith('vitest.config')
    ? /^vite(st)?\.config\./
    : name.startsWith('jest.config') && /^jest\.config\./
  return twins && existsSync(folder) ? readdirSync(folder).find((entry) => twins.test(entry)) : undefined
}

function writeNew(file: string, content: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content, { flag: 'wx' })
  } catch (error) {
    throw fileError({ file }, `it could not be written: ${messageOf(error)}`, error)
  }
}
