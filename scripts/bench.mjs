import { join } from 'node:path'
import { node, root } from './commands.mjs'
import { install, setUp } from './set-up.mjs'

// Standard output is kept for the figures.
const quietly = { stdio: ['ignore', 2, 2] }
setUp(quietly)
install(join(root, 'bench'), quietly)
process.exitCode = node(['bench/run.mjs', ...process.argv.slice(2)])
