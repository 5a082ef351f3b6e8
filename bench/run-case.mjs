import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'

// Long enough for the first download of Kafka or WireMock.
const CHECK_LIMIT_MS = 300_000
const TIDYING_LIMIT_MS = 5000
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP']

/** Gives a case's rows. Each has a process, so that one's patches and garbage do not reach the next. */
export async function runCase(name, { check = false } = {}) {
  // Exiting runs the handlers that remove a case's files. The rows come back on descriptor 3.
  const script = `import measure from './cases/${name}.mjs'; import fs from 'node:fs'
    ${check ? `process.on('SIGTERM', () => process.exit(1))` : ''}
    fs.writeSync(3, JSON.stringify((await measure()) ?? null)); process.exit()`
  const child = spawn(process.execPath, ['--expose-gc', '--input-type=module', '-e', script], {
    cwd: import.meta.dirname,
    env: { ...process.env, BENCH_CHECK: check ? '1' : '' },
    stdio: ['ignore', 2, 2, 'pipe'],
    // A process group of its own, so that the limit also ends what the case started.
    detached: check && process.platform !== 'win32',
  })
  const [output, [status, signal]] = await Promise.all([text(child.stdio[3]), (check ? bounded : exit)(child)])
  if (status !== 0) throw new Error(`It ended with ${signal ?? `status ${status}`}.`)
  if (!output) throw new Error('It ended before it gave its rows.')
  return JSON.parse(output)
}

const exit = (child) => once(child, 'exit')

async function bounded(child) {
  const send = (signal) => {
    try {
      process.kill(-child.pid, signal)
    } catch {
      // The group has ended, or this is Windows.
      child.kill(signal)
    }
  }
  let stopped
  const timers = []
  const stop = (reason) => {
    stopped = reason
    send('SIGTERM')
    timers.push(setTimeout(send, TIDYING_LIMIT_MS, 'SIGKILL'))
  }
  timers.push(setTimeout(stop, CHECK_LIMIT_MS, 'limit'))
  // Ctrl-C does not reach another group.
  for (const signal of SIGNALS) process.on(signal, stop)
  const ending = await exit(child)
  for (const signal of SIGNALS) process.off(signal, stop)
  timers.forEach(clearTimeout)
  send('SIGKILL')
  if (stopped === 'limit') throw new Error(`It did not end within ${CHECK_LIMIT_MS / 1000} s.`)
  if (stopped) process.exit(1)
  return ending
}
