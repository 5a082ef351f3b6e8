// Holds the built package to what is promised. Usage: check-api.mjs [--update | --release] [checkout]
//   api.snapshot.txt is the package as it is now, so that a change shows in review. --update rewrites it.
//   api.released.txt is what programs may rely on. --release adds to it, and nothing takes from it.
import { readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { declarationsOf } from './api/declarations.mjs'
import { loadProgram } from './api/program.mjs'
import { runTimeTree } from './api/run-time.mjs'
import { lossesOf, Node, parseTree, printTree } from './api/tree.mjs'
import { spellOut, typeTree } from './api/types.mjs'
import { root as ownRoot } from './commands.mjs'

const RELEASED_HEAD = '# What released programs may rely on. Only "node scripts/check-api.mjs --release" writes here.\n'

const options = { update: { type: 'boolean' }, release: { type: 'boolean' } }
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true })
const root = resolve(positionals[0] ?? ownRoot)
const read = (name) => readFileSync(join(root, name), 'utf8')

const manifest = JSON.parse(read('package.json'))
const runTime = await runTimeTree(root, manifest)
const program = loadProgram(root, manifest.exports)
const declarations = declarationsOf(program)
const types = typeTree(program)

const whole = new Node().add(runTime)
const names = new Node().add(runTime)
for (const [subpath, { children }] of types.children) {
  for (const [name, node] of children) {
    whole.at(subpath).children.set(name, node)
    if (name.startsWith('type ')) names.at(subpath, name)
  }
}

const released = parseTree(read('api.released.txt'))
const losses = lossesOf(released, whole)
const problems = [...declarations.problems, ...losses]
if (losses.length > 0) problems.push('Released programs rely on that, so no flag accepts it. Put it back.')

const snapshot = `${printTree(names)}\n${declarations.text}`
if (!flags.update && !flags.release && read('api.snapshot.txt') !== snapshot) {
  problems.push('The public API differs from api.snapshot.txt. If that is meant, run this with --update.')
}
if (problems.length === 0 && (flags.update || flags.release)) writeFileSync(join(root, 'api.snapshot.txt'), snapshot)
if (problems.length === 0 && flags.release) {
  writeFileSync(join(root, 'api.released.txt'), RELEASED_HEAD + printTree(released.add(spellOut(whole, program))))
}
for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
