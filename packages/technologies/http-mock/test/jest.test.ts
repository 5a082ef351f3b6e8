import { expect, test } from 'vitest'
import { projectWith, root, RUNNER_FILES, startNode } from '../../../../test-support/projects.ts'

const FILE = `
const http = require('node:http')
const undici = require('undici')
const { HttpMocker } = require('thenwise/http-mock')
const early = fetch
const server = http.createServer((_, response) => response.end('real'))
let mock, url
beforeAll(async () => {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  url = 'http://127.0.0.1:' + server.address().port
})
afterAll(() => void server.close().closeAllConnections())
beforeEach(() => void (mock = new HttpMocker().start()))
afterEach(() => mock.stop())
test.each(Object.entries({
  fetch: async () => (await fetch(url)).text(),
  early: async () => (await early(url)).text(),
  undiciFetch: async () => (await undici.fetch(url)).text(),
  request: async () => (await undici.request(url)).body.text(),
  http: () => new Promise((resolve) => http.get(url, (answer) => answer.on('data', (data) => resolve('' + data)))),
}))('%s', async (_, send) => {
  mock.get(url, { text: 'mocked' })
  expect(await send()).toBe('mocked')
  mock.get(url, { realHttp: true })
  expect([await send(), mock.callCount]).toEqual(['real', 2])
})`

test('intercepts from inside the sandbox of Jest', { timeout: 60_000 }, async () => {
  const folder = projectWith({ ...RUNNER_FILES, 'mock.test.js': FILE })
  const { code, output } = await startNode(folder, [`${root}/node_modules/jest/bin/jest.js`]).ended
  expect(output).toContain('5 passed')
  expect(code).toBe(0)
})
