// Compiles every TypeScript block of the docs as a module, follows their links, and holds the map to the tree.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { node, root } from './commands.mjs'
import { LAYERS, packagesIn } from './packages.mjs'

const folder = join(root, '.cache', 'docs')
rmSync(folder, { recursive: true, force: true })
mkdirSync(folder, { recursive: true })

const packed = (code) => code.replace(/\s+/g, '')
const examples = readdirSync(join(root, 'examples'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => packed(readFileSync(join(root, 'examples', name), 'utf8')))
let faults = 0
const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'))
for (const page of ['README.md', 'CONTRIBUTING.md', ...pages.map((name) => `docs/${name}`)]) {
  const text = readFileSync(join(root, page), 'utf8')
  for (const block of text.matchAll(/^```ts\n(.*?)^```/gms)) {
    // An excerpt of an example is compiled and run there.
    if (examples.some((example) => example.includes(packed(block[1])))) continue
    // Blank lines keep the page's line numbers in the compiler's messages.
    const line = text.slice(0, block.index).split('\n').length
    writeFileSync(join(folder, `${page.replace(/\W/g, '-')}-${line}.ts`), `${'\n'.repeat(line)}${block[1]}export {}\n`)
  }
  for (const [, target] of text.replace(/^```.*?^```|`[^`\n]*`/gms, '').matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
    if (existsSync(join(root, dirname(page), target))) continue
    console.error(`${page}: the link to ${target} leads nowhere.`)
    faults++
  }
}

const map = readFileSync(join(root, 'docs/architecture.md'), 'utf8')
const groups = [...map.matchAll(/^### `(.+)`\n([^#]*)/gm)]
const onMap = groups.flatMap(([, group, text]) =>
  group === 'thenwise' ? group : [...text.matchAll(/^\| `([\w-]+)` /gm)].map(([, name]) => `${group}/${name}`),
)
const inTree = packagesIn(root)
const untrue = [
  ...inTree.filter((name) => !onMap.includes(name)).map((name) => `it lacks ${name}.`),
  ...onMap.filter((name) => !inTree.includes(name)).map((name) => `there is no package ${name}.`),
  ...(String(groups.map(([, group]) => group)) === String(LAYERS) ? [] : [`its groups must be ${LAYERS}.`]),
]
for (const problem of untrue) console.error(`docs/architecture.md: ${problem}`)
faults += untrue.length

writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ extends: '../../tsconfig.json', include: ['*.ts'] }))
process.exitCode = node(['node_modules/typescript/bin/tsc', '-p', folder]) || Math.min(faults, 1)
