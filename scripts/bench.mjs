import { join } from 'node:path'
import { lockFaults } from '../bench/lock-faults.mjs'
import { node, root } from './commands.mjs'
import { install, setUp } from './set-up.mjs'

const faults = process.argv.includes('--check') ? lockFaults() : []
for (const fault of faults) console.error(`bench/package-lock.json: ${fault}`)
if (faults.length > 0) {
  console.log('0 benchmarks ran, because the lock file is wrong.')
  process.exit(1)
}

// Standard output is kept for the figures.
const quietly = { stdio: ['ignore', 2, 2] }
setUp(quietly)
install(join(root, 'bench'), quietly)
process.exitCode = node(['bench/run.mjs', ...process.argv.slice(2)])
