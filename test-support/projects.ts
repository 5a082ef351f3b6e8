import { spawn } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished, TestRunner } from 'vitest'
import { folderWith } from './folders.ts'
import { isQuick } from './quick.ts'

export const root = dirname(import.meta.dirname)
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const RUNNERS = ['vitest', 'jest', '@jest/globals', '@swc/jest', '@swc/core']

function needBuild() {
  // A build that may be stale would test yesterday's code.
  if (isQuick) TestRunner.getCurrentTest()?.context.skip('It needs the build.')
  if (isQuick || !existsSync(join(root, 'dist'))) throw new Error('This test needs the build. Run it with npm test.')
}

/** A project outside the checkout with the built package in it, and only the drivers asked for. */
export function projectWith(files: Record<string, string | Uint8Array>, drivers: string[] = []) {
  needBuild()
  const folder = folderWith(files)
  const modules = join(folder, 'node_modules')
  for (const name of ['package.json', ...manifest.files]) {
    cpSync(join(root, name), join(modules, 'thenwise', name), { recursive: true })
  }
  for (const name of [...Object.keys(manifest.dependencies), ...RUNNERS, ...drivers]) {
    mkdirSync(dirname(join(modules, name)), { recursive: true })
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction')
  }
  return folder
}

/** The runners' own configuration files, for a project that runs under both. */
export const RUNNER_FILES = {
  'package.json': '{ "private": true }',
  'vitest.config.mts': `import { thenwise } from 'thenwise/vitest/plugin'
    export default { plugins: [thenwise()], test: { globals: true } }`,
  'jest.config.cjs': `module.exports = { transform: { '\\\\.ts$': '@swc/jest' }, testTimeout: 30000 }`,
}

export function cleanEnvironment(extra: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|THENWISE_|TEST_ENV|FORCE_COLOR|NODE_ENV)/.test(name),
  )
  return { ...Object.fromEntries(inherited), NO_COLOR: '1', ...extra }
}

/** Starts a Node script that is killed when the test ends. */
export function startNode(cwd: string, words: string[], env: Record<string, string> = {}, node = process.execPath) {
  const child = spawn(node, words, { cwd, env: cleanEnvironment(env), stdio: ['ignore', 'pipe', 'pipe'] })
  onTestFinished(() => void child.kill('SIGKILL'))
  const text = { stdout: '', stderr: '', output: '' }
  const waiters = new Set<() => void>()
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (chunk) => {
      text[stream] += chunk
      text.output += chunk
      waiters.forEach((waiter) => waiter())
    })
  }
  const ended = new Promise<typeof text & { code: number | null }>((resolve, reject) => {
    // Two pipes are read in no certain order, so a test that relied on how they mixed would fail now and then.
    child.on('error', reject).on('close', (code) => resolve({ ...text, output: text.stderr + text.stdout, code }))
  })
  /** Waits until the output matches. */
  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => void (pattern.test(text.output) && resolve(pattern.exec(text.output)!))
      waiters.add(check)
      check()
      ended.then(() => reject(new Error(`It ended without printing ${pattern}:\n${text.output}`)), reject)
    })
  return { child, ended, printed }
}

/** Starts the built `thenwise` command: the project's own copy if it has one. */
export function startThenwise(cwd: string, words: string[], env: Record<string, string> = {}) {
  needBuild()
  const installed = join(cwd, 'node_modules/thenwise/dist/cli.mjs')
  return startNode(cwd, [existsSync(installed) ? installed : join(root, 'dist/cli.mjs'), ...words], env)
}

export function runThenwise(cwd: string, words: string[], env: Record<string, string> = {}) {
  return startThenwise(cwd, words, env).ended
}
