import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const root = dirname(import.meta.dirname)

/** Runs a Node script with this Node, and gives its exit code. */
export function node(words, options = {}) {
  return spawnSync(process.execPath, words, { cwd: root, stdio: 'inherit', ...options }).status ?? 1
}

/** npm's own script, so that no shell is needed on any system. */
export function npmScript() {
  const bin = dirname(process.execPath)
  const beside = ['node_modules', '../lib/node_modules'].map((folder) => join(bin, folder, 'npm/bin/npm-cli.js'))
  const found = [process.env.npm_execpath, ...beside].find((path) => path?.endsWith('npm-cli.js') && existsSync(path))
  if (!found) throw new Error('npm was not found. Run this through an npm script.')
  return found
}

/**
 * Runs an npm command that downloads. npm does not retry a connection that breaks in mid-answer,
 * so this does; what has arrived stays in npm's cache.
 */
export function npmWithRetries(words, options = {}) {
  const flags = ['--no-audit', '--no-fund', '--fetch-retries=4']
  for (let attempt = 1; ; attempt++) {
    // A stale cache can lack a new version, so every third attempt asks the registry.
    const code = node([npmScript(), ...words, ...flags, ...(attempt % 3 ? ['--prefer-offline'] : [])], options)
    if (code === 0 || attempt === 6) return code
    console.error(`npm ${words[0]} failed. Trying again in ${attempt * 5} s.`)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * 5000)
  }
}
