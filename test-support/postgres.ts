import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { findProgram } from '@thenwise/base/system'
import { freePorts, Sandbox } from '@thenwise/technologies/services'
import { vi } from 'vitest'

const DEBIAN = '/usr/lib/postgresql'
const NOBODY = 65534
const START_MS = 120_000

/** Debian keeps the server's programs off the PATH. */
export function findInitdb() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : []
  return findProgram(
    'initdb',
    versions.map((version) => join(DEBIAN, version, 'bin')),
  )
}

/** A private PostgreSQL on loopback, with TLS if it is given a certificate. Its user is `tester`. */
export async function startPostgres(password: string, tls?: { cert: string; key: string }) {
  const sandbox = new Sandbox('postgres')
  const data = join(sandbox.folder, 'data')
  // PostgreSQL refuses to run as root.
  const asRoot = process.getuid?.() === 0
  const owned = (path: string) => {
    if (asRoot) chownSync(path, NOBODY, NOBODY)
    return path
  }
  const program = (name: string, args: string[]) => {
    const line = [join(dirname(findInitdb()!), name), '-D', data, ...args]
    if (asRoot) line.unshift('setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups')
    return { name, command: line[0]!, args: line.slice(1), env: { PATH: process.env.PATH, LC_ALL: 'C' } }
  }
  try {
    owned(sandbox.folder)
    const login = ['-U', 'tester', '-A', 'scram-sha-256', '--pwfile', owned(sandbox.write('password', password))]
    await sandbox.run(program('initdb', [...login, '-E', 'UTF8', '--no-sync']), START_MS)
    const port = (await freePorts(1))()
    const settings = {
      listen_addresses: '127.0.0.1',
      port,
      unix_socket_directories: '',
      fsync: 'off',
      dynamic_shared_memory_type: 'mmap',
      ...(tls && {
        ssl: 'on',
        ssl_cert_file: owned(sandbox.write('cert.pem', tls.cert)),
        ssl_key_file: owned(sandbox.write('key.pem', tls.key)),
      }),
    }
    const args = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`])
    await sandbox.run({ ...program('postgres', args), readyText: 'ready to accept connections' }, START_MS)
    return {
      port,
      url: `postgres://tester:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`,
      async stop() {
        // Killed outright, it would leave a segment of shared memory behind.
        const pidFile = join(data, 'postmaster.pid')
        try {
          process.kill(parseInt(readFileSync(pidFile, 'utf8')), 'SIGQUIT')
          await vi.waitUntil(() => !existsSync(pidFile), 20_000)
        } finally {
          await sandbox.close()
        }
      },
    }
  } catch (error) {
    await sandbox.close()
    throw error
  }
}
