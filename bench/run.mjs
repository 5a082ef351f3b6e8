// npm run bench [-- --json | --check] [names of files in cases/]
import { readdirSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { check } from './check.mjs'
import { runCase } from './run-case.mjs'

const words = process.argv.slice(2)
const known = readdirSync(join(import.meta.dirname, 'cases')).flatMap((file) => /^(.*)\.mjs$/.exec(file)?.[1] ?? [])
const chosen = words.filter((word) => word !== '--json' && word !== '--check')
const unknown = chosen.find((name) => !known.includes(name))
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Known: ${known.join(', ')}.`)
  process.exit(2)
}
const names = chosen.length > 0 ? chosen : known

if (words.includes('--check')) {
  if (words.includes('--json')) {
    console.error('--check gives no figures, so it cannot be used with --json.')
    process.exit(2)
  }
  process.exit((await check(names)) ? 0 : 1)
}

const rows = []
for (const name of names) {
  console.error(`Measuring ${name}…`)
  try {
    rows.push(...(await runCase(name)))
  } catch {
    console.error(`${name} could not be measured.`)
    process.exitCode = 1
  }
}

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
