/** A program to run, in the sandbox's folder. */
export interface Program {
  /** For messages. */
  readonly name: string
  readonly command: string
  readonly args: readonly string[]
  readonly env: NodeJS.ProcessEnv
  /** What a server prints once it accepts clients. A program without it is expected to finish. */
  readonly readyText?: string
}

export type Order = { readonly id: number; readonly run: Program } | { readonly id: number; readonly kill: true }

export interface Ending {
  readonly how: string
  readonly succeeded: boolean
  readonly log: string
}

export type Report = { readonly id: number; readonly ending?: Ending }

/**
 * The parent of every server. Its channel closes however our process ends, kill -9 included, and it then kills the
 * servers and removes their folder. Kept as text, so that no bundler or test transform rewrites it.
 */
export const WATCHDOG_SOURCE = `// thenwise watchdog
const { spawn, spawnSync } = require('node:child_process')
const { rmSync } = require('node:fs')
const folder = process.argv[1]
const windows = process.platform === 'win32'
const children = new Map()
let closing = false

const report = (message) => process.connected && process.send(message, () => {})
function kill({ pid }) {
  try {
    if (windows) spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'])
    else process.kill(-pid, 'SIGKILL')
  } catch {}
}
function finish() {
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 })
  process.exit()
}
function close() {
  closing = true
  if (children.size === 0) finish()
  children.forEach(kill)
  setTimeout(finish, 5000)
}
function run(id, { command, args, env, readyText }) {
  const child = spawn(command, args, { cwd: folder, env, detached: !windows, stdio: ['ignore', 'pipe', 'pipe'] })
  children.set(id, child)
  let log = ''
  let failure
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      log = log.slice(-32000) + text
      if (!readyText || !log.includes(readyText)) return
      readyText = undefined
      report({ id })
    })
  }
  child.on('error', (error) => (failure = error.message))
  child.on('exit', () => kill(child))
  child.on('close', (code, signal) => {
    children.delete(id)
    report({ id, ending: { how: failure ?? signal ?? 'exit code ' + code, succeeded: code === 0, log } })
    if (closing && children.size === 0) finish()
  })
}

process.on('message', (order) => {
  if (order === 'close') close()
  else if (order.run && !closing) run(order.id, order.run)
  else if (children.has(order.id)) kill(children.get(order.id))
})
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, close)
if (!process.connected) close()
`
