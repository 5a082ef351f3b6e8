import { badInput } from '@thenwise/base/support'
import { spawnSync } from 'node:child_process'

const ANSWER_TIMEOUT_MS = 120_000

/** Runs one of the project's tools with Node. It gives what the tool printed, or nothing if it failed. */
export function ask(folder: string, nodeArguments: readonly string[]): string | undefined {
  const { status, signal, stdout } = spawnSync(process.execPath, nodeArguments, {
    cwd: folder,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: ANSWER_TIMEOUT_MS,
    maxBuffer: 256 * 1024 * 1024,
  })
  if (signal === 'SIGINT' || status === 130) throw badInput('It was interrupted.')
  return status === 0 ? stdout : undefined
}

/** The same, for an answer in JSON. A configuration file may print lines of its own before it. */
export function askJson<T>(folder: string, nodeArguments: readonly string[]): T | undefined {
  const output = ask(folder, nodeArguments) ?? ''
  const start = [...output.matchAll(/^[[{]/gm)].at(-1)?.index
  try {
    return JSON.parse(output.slice(start)) as T
  } catch {
    return undefined
  }
}
