import { once } from 'node:events'
import { connect } from 'node:net'
import { startChild } from '../http/child.mjs'
import { startWireMock } from '../http/wiremock.mjs'
import { inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'

const SCRIPT = new URL('../http/static-server.mjs', import.meta.url)
const [PATH, BODY] = ['/stock/pear', '{"sku":"pear","inStock":12}']
const [CONNECTIONS, ROUND_MS, MOST_REQUESTS] = [sized(32, 4), sized(500, 50), 100_000]
const SILENCE_LIMIT_MS = sized(10_000, 30_000)
// The JVM compiles for many seconds before WireMock reaches its rate.
const JVM_WARM_UP_ROUNDS = sized(30, 1)

/** Answers a second. Raw sockets, since an HTTP client would be slower than the servers. */
async function round({ port }) {
  const request = `GET ${PATH} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\n\r\n`
  const startedAt = performance.now()
  let answers = 0
  const client = () => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }, () => socket.write(request))
    let answer = ''
    socket.setTimeout(SILENCE_LIMIT_MS, () => socket.destroy(new Error(`No right answer came: ${answer}`)))
    socket.on('end', () => socket.destroy(new Error(`The server closed the connection: ${answer}`)))
    socket.on('data', (chunk) => {
      answer += chunk.toString('latin1')
      if (!answer.endsWith(BODY)) return
      if (!answer.startsWith('HTTP/1.1 200 ')) return socket.destroy(new Error(`A wrong answer: ${answer}`))
      answer = ''
      if (++answers < MOST_REQUESTS && performance.now() - startedAt < ROUND_MS) socket.write(request)
      else socket.destroy()
    })
    return once(socket, 'close')
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, client))
  return (answers * 1000) / (performance.now() - startedAt)
}

export default async function measure() {
  const servers = { WireMock: await startWireMock(PATH, BODY) }
  for (let done = 0; done < JVM_WARM_UP_ROUNDS; done++) await round(servers.WireMock)
  for (const name of ['bare', 'thenwise', 'mockttp']) servers[name] = await startChild(SCRIPT, name, PATH, BODY)
  const sides = Object.fromEntries(Object.entries(servers).map(([name, server]) => [name, () => round(server)]))
  const rates = await inTurn(sides, { warmUps: 2, rounds: 11 })

  const work = { work: 'Mock server, static JSON', unit: 'requests/s', ours: rates.thenwise }
  return [
    row({
      ...work,
      beside: 'bare `node:http`',
      theirs: rates.bare,
      goal: 'at least 0.85x',
      holds: ({ ratio }) => ratio >= 0.85,
    }),
    ...['WireMock', 'mockttp'].map((beside) =>
      row({ ...work, beside, theirs: rates[beside], goal: 'faster', holds: ({ ratio }) => ratio > 1 }),
    ),
  ]
}
