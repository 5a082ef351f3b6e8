import { node } from './commands.mjs'
import { setUp } from './set-up.mjs'

setUp()
process.exitCode = node(['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)])
