import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const root = dirname(import.meta.dirname)
const RUN_LIMIT_MS = 60_000

/**
 * A project with these files and this checkout's build. The build is copied, as an install would do: Vitest transforms
 * a linked package. The project lies under bench/, so that it finds the peers, and the root's Vitest and undici.
 */
export function createProject(files) {
  const cache = join(import.meta.dirname, '.cache')
  mkdirSync(cache, { recursive: true })
  const project = mkdtempSync(join(cache, 'project-'))
  process.once('exit', () => rmSync(project, { recursive: true, force: true }))
  for (const part of ['package.json', 'dist']) {
    cpSync(join(root, part), join(project, 'node_modules/thenwise', part), { recursive: true })
  }
  for (const [name, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
    mkdirSync(dirname(join(project, name)), { recursive: true })
    writeFileSync(join(project, name), text)
  }
  return project
}

/** Runs Node in the project. It must end with this status and print this text. */
export async function runNode(project, words, { prints = '', status = 0, env } = {}) {
  const options = { cwd: project, env: { ...process.env, NO_COLOR: '1', ...env }, timeout: RUN_LIMIT_MS }
  const child = spawn(process.execPath, words, options)
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  const [actual] = await once(child, 'close')
  if (actual === status && output.includes(prints)) return
  throw new Error(`${words.join(' ')} should end with ${status} and print "${prints}":\n${output.slice(-3000)}`)
}

export const VITEST_CONFIGS = {
  'plain.config.js': 'export default {}',
  'thenwise.config.js': `import { thenwise } from 'thenwise/vitest/plugin'\nexport default { plugins: [thenwise()] }`,
}

/** A whole run of `<side>.test.js`, in which exactly `failures` of the tests must fail. Only ours has the plugin. */
export function runVitest(project, side, { tests, failures = 0, env }) {
  const config = `--config=${side === 'thenwise' ? side : 'plain'}.config.js`
  const words = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', `${side}.test.js`, config, '--reporter=dot']
  const prints = `Tests  ${failures ? `${failures} failed | ` : ''}${tests - failures} passed (${tests})`
  return runNode(project, words, { prints, status: failures ? 1 : 0, env })
}

/** A file's text: its head, then one part for each number from 1. */
export function writtenOut(head, count, part) {
  return [head, ...Array.from({ length: count }, (_, index) => part(index + 1))].join('\n')
}
