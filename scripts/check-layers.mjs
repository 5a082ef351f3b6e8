// Holds the imports of packages/ to the layers that its folders show. Usage: check-layers.mjs [checkout]
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import ts from 'typescript'
import { root as ownRoot } from './commands.mjs'
import { LAYERS, layerOf, packagesIn } from './packages.mjs'

const NETWORK = /^(?:node:)?(?:net|tls|dgram|dns|https?|http2|undici)$/

const root = resolve(process.argv[2] ?? ownRoot)
const { peerDependencies = {} } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const packages = packagesIn(root)
const groupOf = (name) => name.split('/')[0]
const isPeer = (target) => Object.keys(peerDependencies).some((peer) => `${target}/`.startsWith(`${peer}/`))

/** Every module that a file names: in imports, exports, `import()`, `require` and our lazy loaders. */
function modulesNamedIn(file) {
  const text = readFileSync(file, 'utf8')
  const lazy = [...text.matchAll(/\b(?:loadDriver|lazyDependency)(?:<.*?>)?\(\s*['`]([^'`$]+)/g)].map(
    ([, name]) => name,
  )
  return [...ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName), ...lazy]
}

function problemOf(name, file, target) {
  const group = groupOf(name)
  if (target.startsWith('.')) {
    const isInside = resolve(dirname(file), target).startsWith(join(root, 'packages', name, 'src') + sep)
    return isInside ? undefined : 'is outside its package. Import that package by its name.'
  }
  if (/^thenwise(?:\/|$)/.test(target)) return 'is the public surface, which lies above every package.'
  if (target.startsWith('@thenwise/')) {
    const other = target.slice('@thenwise/'.length)
    if (!packages.includes(other)) return "is no package's door."
    const isAllowed = groupOf(other) === group || layerOf(groupOf(other)) > layerOf(group)
    return isAllowed ? undefined : `is not below ${group}.`
  }
  if (NETWORK.test(target) && layerOf(group) > layerOf('technologies'))
    return `is a network module, and ${group} has none.`
  if (isPeer(target) && ['qaas', 'itp'].includes(group)) return 'is a driver. Its client belongs in technologies.'
  return undefined
}

function circleFrom(path, imports, cleared) {
  const name = path.at(-1)
  if (path.indexOf(name) < path.length - 1) return path.slice(path.indexOf(name))
  if (cleared.has(name)) return undefined
  for (const next of imports.get(name) ?? []) {
    const circle = circleFrom([...path, next], imports, cleared)
    if (circle) return circle
  }
  cleared.add(name)
  return undefined
}

const problems = new Set()
const imported = new Map(packages.map((name) => [name, new Set()]))
for (const name of packages) {
  const source = join(root, 'packages', name, 'src')
  if (layerOf(groupOf(name)) < 0) {
    problems.add(`packages/${name} is in no layer. Move it into one of ${LAYERS.flat().join(', ')}.`)
  } else if (!existsSync(join(source, 'index.ts'))) {
    problems.add(`packages/${name} has no door. Add src/index.ts.`)
  } else {
    for (const entry of readdirSync(source, { recursive: true }).filter((file) => /\.[cm]?[jt]s$/.test(file))) {
      const file = join(source, entry)
      for (const target of modulesNamedIn(file)) {
        const problem = problemOf(name, file, target)
        if (problem) problems.add(`${relative(root, file)}: ${target} ${problem}`)
        else if (target.startsWith('@thenwise/')) imported.get(name).add(target.slice('@thenwise/'.length))
      }
    }
  }
}
const cleared = new Set()
for (const name of packages) {
  const circle = circleFrom([name], imported, cleared)
  if (!circle) continue
  problems.add(`These packages import each other in a circle: ${circle.join(' > ')}.`)
  break
}

for (const problem of problems) console.error(problem)
process.exitCode = problems.size > 0 ? 1 : 0
