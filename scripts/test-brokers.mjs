// Keeps the tests' shared brokers running until Ctrl-C, so that repeated runs need not start them.
import { rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createJiti } from 'jiti'
import { root } from './commands.mjs'
import { packagesIn } from './packages.mjs'

if (process.argv.length !== 3) {
  console.error('Usage: node scripts/test-brokers.mjs FILE.json')
  process.exit(2)
}
const file = resolve(process.argv[2])
const alias = Object.fromEntries(
  packagesIn(root).map((name) => [`@thenwise/${name}`, join(root, 'packages', name, 'src/index.ts')]),
)
const { starters } = await createJiti(import.meta.url, { alias }).import('../test-support/shared-brokers.ts')

const [rabbitmq, kafka] = await Promise.all([starters.rabbitmq(), starters.kafka()])
writeFileSync(file, JSON.stringify({ rabbitmq, kafka }, null, 2), { mode: 0o600 })
process.on('exit', () => rmSync(file, { force: true }))
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit())
console.log(`Ready. Run the tests with THENWISE_TEST_BROKERS=${file}`)
setInterval(() => {}, 2 ** 30)
