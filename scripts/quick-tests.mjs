import { node } from './commands.mjs'
import { install } from './set-up.mjs'

install()
const env = { ...process.env, THENWISE_TEST_QUICK: '1' }
process.exitCode = node(['node_modules/vitest/vitest.mjs', ...process.argv.slice(2)], { env })
