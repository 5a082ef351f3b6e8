import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { numberedTexts, ourRate, withHandler } from '../brokers/numbered-texts.mjs'
import { withBroker } from '../brokers/setting.mjs'
import { counted, inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'

const COUNT = sized(1_000_000, 2000)
// With the defaults, a consumer whose queue is full rests for a second.
const CONSUMER = ['-X', 'queued.min.messages=10000000', '-X', 'queued.max.messages.kbytes=1000000']

/** One kcat publishes the file's lines, while another writes what it consumes to a second file. */
const kcatRate = (broker, { input, output }) =>
  withHandler(
    broker,
    async (_, { topic }) => {
      const run = async (words, stdout = 'ignore') => {
        const options = { stdio: ['ignore', stdout, 'inherit'], timeout: 120_000 }
        const [status] = await once(
          spawn('kcat', ['-q', '-b', broker.servers[0], '-t', topic, ...words], options),
          'exit',
        )
        assert.equal(status, 0)
      }
      const file = openSync(output, 'w')
      const startedAt = performance.now()
      await Promise.all([run(['-C', '-o', '0', '-c', `${COUNT}`, ...CONSUMER], file), run(['-P', '-l', input])])
      const rate = (COUNT * 1000) / (performance.now() - startedAt)
      closeSync(file)
      assert(readFileSync(output).equals(readFileSync(input)), 'kcat did not bring back what it was given.')
      return rate
    },
    { temporary: true },
  )

export default () =>
  withBroker('kafka', async (broker) => {
    const folder = mkdtempSync(join(tmpdir(), 'thenwise-bench-'))
    process.on('exit', () => rmSync(folder, { recursive: true }))
    const files = { input: join(folder, 'input'), output: join(folder, 'output') }
    const texts = numberedTexts(COUNT)
    writeFileSync(files.input, `${texts.join('\n')}\n`)
    const sides = { ours: () => ourRate(broker, texts, { temporary: true }), theirs: () => kcatRate(broker, files) }
    return [
      row({
        work: `${counted(COUNT)} records of 256 bytes published, captured and asserted, Kafka`,
        beside: '`kcat` piping the same',
        unit: 'a second',
        ...(await inTurn(sides, { rounds: 3 })),
        goal: 'at least 0.25x',
        holds: ({ ratio }) => ratio >= 0.25,
      }),
    ]
  })
