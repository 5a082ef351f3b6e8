// npm run bench [-- --json] [names of files in cases/]
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'

const words = process.argv.slice(2)
const known = readdirSync(join(import.meta.dirname, 'cases')).flatMap((file) => /^(.*)\.mjs$/.exec(file)?.[1] ?? [])
const chosen = words.filter((word) => word !== '--json')
const unknown = chosen.find((name) => !known.includes(name))
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Known: ${known.join(', ')}.`)
  process.exit(2)
}

const rows = (chosen.length > 0 ? chosen : known).flatMap((name) => {
  console.error(`Measuring ${name}…`)
  // A process each, so that one's patches and garbage do not reach the next. Its rows come back on descriptor 3.
  const script = `import measure from './cases/${name}.mjs'; import fs from 'node:fs'
    fs.writeSync(3, JSON.stringify(await measure())); process.exit()`
  const options = { cwd: import.meta.dirname, stdio: ['ignore', 2, 2, 'pipe'], encoding: 'utf8' }
  const { status, output } = spawnSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script], options)
  if (status === 0) return JSON.parse(output[3])
  console.error(`${name} could not be measured.`)
  process.exitCode = 1
  return []
})

const machine = `Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`
const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 4 })
if (words.includes('--json')) {
  console.log(JSON.stringify({ machine, rows }, undefined, 2))
} else {
  console.log(`${machine}\n\n| Work | Beside | Ours | Theirs | Ratio | Goal | Met |\n|---|---|---|---|---|---|---|`)
  for (const { work, beside, unit, ours, theirs, ratio, goal, met } of rows) {
    const cells = [
      work,
      beside,
      `${figure(ours)} ${unit}`,
      `${figure(theirs)} ${unit}`,
      figure(ratio),
      goal,
      met ? 'yes' : '**no**',
    ]
    console.log(`| ${cells.join(' | ')} |`)
  }
}
