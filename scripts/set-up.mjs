import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { node, npmScript, npmWithRetries, root } from './commands.mjs'

/** Installs a folder's dependencies unless those of its lock file are there. */
export function install(folder = root, options = {}) {
  const stamp = join(folder, 'node_modules', '.thenwise-lock')
  const lock = createHash('sha256')
    .update(readFileSync(join(folder, 'package-lock.json')))
    .digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return
  if (npmWithRetries(['ci', '--ignore-scripts', '--include=dev'], { ...options, cwd: folder }) !== 0) process.exit(2)
  writeFileSync(stamp, lock)
}

export function setUp(options = {}) {
  install(root, options)
  if (node([npmScript(), 'run', '--silent', 'build'], options) !== 0) process.exit(2)
}
