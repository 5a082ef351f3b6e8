import { execFileSync, spawn } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { createProject, root } from '../project.mjs'

const VERSION = '3.13.1'
const START_LIMIT_MS = 60_000

function cachedJar() {
  const folder = join(root, '.cache/wiremock')
  const jar = join(folder, `wiremock-standalone-${VERSION}.jar`)
  if (existsSync(jar)) return jar
  mkdirSync(folder, { recursive: true })
  const words = [
    '--batch-mode',
    '--quiet',
    '-Dmaven.repo.local=repository',
    `-Dartifact=org.wiremock:wiremock-standalone:${VERSION}`,
    '-DoutputDirectory=.',
    'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy',
  ]
  try {
    // On Windows, mvn is a batch file.
    execFileSync('mvn', words, { cwd: folder, stdio: 'inherit', shell: process.platform === 'win32', timeout: 300_000 })
  } catch (cause) {
    throw new Error('WireMock could not be fetched. It needs Maven (mvn), Java 11 or later, and the network.', {
      cause,
    })
  }
  return jar
}

/** WireMock standalone with one stub, and the options that its manual gives for load tests. */
export function startWireMock(url, body) {
  const headers = { 'content-type': 'application/json' }
  const stub = { request: { method: 'GET', url }, response: { status: 200, headers, body } }
  const cwd = createProject({ 'mappings/stub.json': JSON.stringify(stub) })
  const words = ['--port=0', '--bind-address=127.0.0.1', '--use-chunked-encoding=never']
  const forLoad = ['--no-request-journal', '--disable-request-logging', '--container-threads=64']
  const child = spawn('java', ['-jar', cachedJar(), ...words, ...forLoad], { cwd, stdio: ['ignore', 'pipe', 2] })
  process.prependOnceListener('exit', () => child.kill())
  return new Promise((resolve, reject) => {
    let output = ''
    const fail = (cause) => reject(new Error(`WireMock did not start:\n${output}`, { cause }))
    setTimeout(fail, START_LIMIT_MS).unref()
    child.on('error', fail).on('exit', fail)
    child.stdout.on('data', (chunk) => {
      const port = /^port:\s+(\d+)\s/m.exec((output += chunk))?.[1]
      if (port) resolve({ port: Number(port) })
    })
  })
}
