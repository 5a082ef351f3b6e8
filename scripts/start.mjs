import { node } from './commands.mjs'
import { setUp } from './set-up.mjs'

setUp()
const options = ['--config', 'examples/vitest.config.ts', '--print-steps', '--report', 'thenwise-report.html']
process.exitCode = node(['dist/cli.mjs', 'test', ...options, ...process.argv.slice(2)])
