import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'

// Debian keeps it in a folder that a user's PATH lacks.
const env = { ...process.env, PATH: [process.env['PATH'], '/usr/sbin'].join(delimiter) }

export const hasMosquitto = !spawnSync('mosquitto', ['-h'], { env }).error

/** A private Mosquitto on loopback. */
export async function startMosquitto(): Promise<{ url: string; port: number; stop(): Promise<void> }> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')

  const folder = mkdtempSync(join(tmpdir(), 'mosquitto-'))
  // By default it drops, without a word, what lies more than 1,000 messages ahead of a subscriber.
  const lines = [`listener ${port} 127.0.0.1`, 'allow_anonymous true', 'max_queued_messages 0', 'set_tcp_nodelay true']
  writeFileSync(join(folder, 'conf'), `${lines.join('\n')}\n`)
  const broker = spawn('mosquitto', ['-c', join(folder, 'conf')], { env, stdio: ['ignore', 'ignore', 'pipe'] })
  const ended = once(broker, 'close')
  let log = ''
  await new Promise<void>((resolve, reject) => {
    broker.stderr.on('data', (text: Buffer) => (log += String(text)).includes(' running') && resolve())
    ended.then(() => reject(new Error(`Mosquitto ended:\n${log}`)), reject)
  }).finally(() => rmSync(folder, { recursive: true }))
  return {
    url: `mqtt://127.0.0.1:${port}`,
    port,
    async stop() {
      broker.kill('SIGKILL')
      await ended
    },
  }
}
