// Imports point down this table only, and enter a package through its door.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import { root } from './commands.mjs'

const LAYERS = [
  ['thenwise'],
  ['cli'],
  ['vitest', 'vitest-plugin', 'jest'],
  ['plans', 'flows'],
  ['sessions', 'checks', 'storages'],
  ['report'],
  ['mocker'],
  ['flow-checks'],
  ['data'],
  ['twig'],
  ['documents'],
  ['http-mock'],
  ['rest', 'rabbitmq', 'kafka', 'playwright', 'selenium'],
  ['ui', 'messaging'],
  ['http', 'services'],
  ['core'],
  ['assertions'],
  ['matchers'],
  ['config', 'capture'],
  ['support'],
]
const OWN_IMPORT = /(?:from |import\(|import )'(\.[^']*\.ts|@thenwise\/[^']+)'/g

const layerOf = (name) => LAYERS.findIndex((layer) => layer.includes(name))
const problems = []

for (const name of readdirSync(join(root, 'packages'))) {
  if (layerOf(name) < 0) problems.push(`packages/${name} is in no layer. Add it to scripts/check-layers.mjs.`)
  const source = join(root, 'packages', name, 'src')
  for (const entry of readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'))) {
    const file = join(source, entry)
    const complain = (problem) => problems.push(`${relative(root, file)}: ${problem}`)
    for (const [, target] of readFileSync(file, 'utf8').matchAll(OWN_IMPORT)) {
      if (target.startsWith('.')) {
        if (!resolve(dirname(file), target).startsWith(source + sep)) complain(`${target} is outside its package.`)
      } else if (layerOf(target.slice('@thenwise/'.length)) <= layerOf(name)) {
        complain(`${target} is not the door of a package in a lower layer.`)
      }
    }
  }
}

for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
