import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { root } from '../project.mjs'

const VERSION = '3.13.1'
const JAR = `wiremock-standalone-${VERSION}.jar`
const ATTEMPTS = 5
const WORDS = [
  '--batch-mode',
  '--quiet',
  '--strict-checksums',
  // Otherwise Maven remembers a failed download, and does not try it again.
  '--update-snapshots',
  '-Dmaven.repo.local=repository',
  '-Dmaven.wagon.rto=60000',
  '-Daether.connector.requestTimeout=60000',
  `-Dartifact=org.wiremock:wiremock-standalone:${VERSION}`,
  '-DoutputDirectory=fetched',
  'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy',
]

/** Gives WireMock's jar, fetching it the first time. */
export async function fetchWireMock() {
  const cwd = join(root, '.cache/wiremock')
  const jar = join(cwd, JAR)
  mkdirSync(cwd, { recursive: true })
  for (let attempt = 1; !existsSync(jar); attempt++) {
    try {
      rmSync(join(cwd, 'fetched'), { recursive: true, force: true })
      // On Windows, mvn is a batch file.
      execFileSync('mvn', WORDS, { cwd, stdio: 'inherit', shell: process.platform === 'win32', timeout: 300_000 })
      // Renamed, so that half a jar is never taken for the whole.
      renameSync(join(cwd, 'fetched', JAR), jar)
    } catch (cause) {
      if (attempt === ATTEMPTS || (cause.syscall?.startsWith('spawn') && cause.code === 'ENOENT')) {
        throw new Error('WireMock could not be fetched. It needs Maven (mvn), Java 11 or later, and the network.', {
          cause,
        })
      }
      console.error(`Fetching WireMock failed. Trying again in ${attempt * 3} s.`)
      await sleep(attempt * 3000)
    }
  }
  return jar
}
