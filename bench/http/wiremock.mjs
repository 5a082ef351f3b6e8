import { spawn } from 'node:child_process'
import { createProject } from '../project.mjs'
import { fetchWireMock } from './wiremock-download.mjs'

const START_LIMIT_MS = 60_000

/** WireMock standalone with one stub, and the options that its manual gives for load tests. */
export async function startWireMock(url, body) {
  const headers = { 'content-type': 'application/json' }
  const stub = { request: { method: 'GET', url }, response: { status: 200, headers, body } }
  const cwd = createProject({ 'mappings/stub.json': JSON.stringify(stub) })
  const words = ['--port=0', '--bind-address=127.0.0.1', '--use-chunked-encoding=never']
  const forLoad = ['--no-request-journal', '--disable-request-logging', '--container-threads=64']
  const child = spawn('java', ['-jar', await fetchWireMock(), ...words, ...forLoad], {
    cwd,
    stdio: ['ignore', 'pipe', 2],
  })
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
