import { execFileSync } from 'node:child_process'
import { chmodSync } from 'node:fs'
import { connect } from 'node:net'
import { delimiter, join } from 'node:path'
import { afterEach, onTestFinished, vi } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

afterEach(() => void vi.unstubAllEnvs())

/** Points a variable at a new folder, for one test. */
export function folderIn(variable: string, files = {}) {
  const folder = folderWith(files)
  vi.stubEnv(variable, folder)
  return folder
}

/** Puts a shell script first on the PATH. `$calls` is the number of this call. */
export function standIn(name: string, script: string) {
  const counting = 'echo >> "$0.calls"; calls=$(wc -l < "$0.calls")'
  const folder = folderWith({ [name]: `#!/bin/sh\n${counting}\n${script}\n` })
  chmodSync(join(folder, name), 0o755)
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH)
}

export async function stoppedAfterwards<T extends { stop(): Promise<void> }>(starting: Promise<T>) {
  const service = await starting
  onTestFinished(service.stop)
  return service
}

export function accepts(port: number) {
  return new Promise<boolean>((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(!!socket.destroy()))
    socket.on('error', () => resolve(false))
  })
}

/** The watchdogs of the sandboxes in a folder, and their children. */
export function processesIn(folder: string) {
  const rows = processes()
  const watchdogs = rows.filter(({ line }) => line.includes(folder.slice(-6))).map(({ pid }) => pid)
  return rows.filter(({ pid, parent }) => watchdogs.includes(pid) || watchdogs.includes(parent)).map(({ pid }) => pid)
}

export function stillRunning(pids: number[]) {
  return processes().filter(({ pid }) => pids.includes(pid))
}

function processes() {
  const lines = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' }).split('\n')
  return lines.flatMap((line) => {
    const [pid, parent, state] = line.trim().split(/\s+/)
    return state && !state.startsWith('Z') ? [{ pid: Number(pid), parent: Number(parent), line }] : []
  })
}

export function listeningAddresses(pids: number[]) {
  const lines = execFileSync('ss', ['-Hltunp'], { encoding: 'utf8' }).split('\n')
  return lines.filter((line) => pids.some((pid) => line.includes(`pid=${pid},`))).map((line) => line.split(/\s+/)[4])
}
