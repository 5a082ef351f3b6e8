// Static JSON from the mock server against bare node:http. Run `npm run build` first.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'

const BODY = '{"sku":"pear","inStock":12}'
const REQUEST = 'GET /stock/pear HTTP/1.1\r\nHost: localhost\r\n\r\n'
const [CONNECTIONS, ROUNDS, ROUND_MS] = [32, 9, 700]

const servers = {
  async bare() {
    const headers = { 'content-type': 'application/json', 'content-length': BODY.length }
    const server = createServer((_, response) => response.writeHead(200, headers).end(BODY))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    return server.address().port
  },
  async mocker() {
    const { ExecutionBuilder } = await import('../dist/mocker.mjs')
    const ProcessorConfiguration = { Body: BODY, ContentType: 'application/json' }
    const Endpoints = [{ Path: '/stock/pear', Actions: [{ Method: 'Get', TransactionStubName: 'level' }] }]
    const mocker = await new ExecutionBuilder()
      .createStub({ Name: 'level', Processor: 'StaticResponseProcessor', ProcessorConfiguration })
      .createServer({ Http: { Port: 0, Endpoints } })
      .start({ maxRecorded: 0 })
    return mocker.addresses[0].port
  },
}

async function round({ child, port }) {
  const cpu = async () => (child.send('cpu'), (await once(child, 'message'))[0])
  const [cpuBefore, end] = [await cpu(), performance.now() + ROUND_MS]
  let answers = 0
  const client = () => {
    const socket = connect(port, '127.0.0.1', () => socket.write(REQUEST))
    socket.on('data', (chunk) => {
      if (!chunk.includes(BODY)) throw new Error(`A wrong answer: ${chunk}`)
      answers++
      if (performance.now() < end) socket.write(REQUEST)
      else socket.destroy()
    })
    return once(socket, 'close')
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, client))
  return { perSecond: (answers * 1000) / ROUND_MS, perCpuSecond: (answers * 1e6) / ((await cpu()) - cpuBefore) }
}

if (process.send) {
  process.on('message', () => process.send(process.cpuUsage().user + process.cpuUsage().system))
  process.on('disconnect', () => process.exit())
  process.send(await servers[process.argv[2]]())
} else {
  const runs = []
  for (const name of Object.keys(servers)) {
    const child = fork(new URL(import.meta.url), [name])
    runs.push({ child, port: (await once(child, 'message'))[0], rounds: [] })
  }
  for (let i = 0; i < ROUNDS; i++) for (const run of runs) run.rounds.push(await round(run))
  for (const figure of ['perSecond', 'perCpuSecond']) {
    const [bare, mocker] = runs.map(({ rounds }) => rounds.map((one) => one[figure]).sort((a, b) => a - b)[ROUNDS >> 1])
    console.log(
      `${figure}: bare ${Math.round(bare)}, mocker ${Math.round(mocker)}, ratio ${(mocker / bare).toFixed(2)}`,
    )
  }
  for (const { child } of runs) child.disconnect()
}
