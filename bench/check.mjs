import { rowFaults } from './row-faults.mjs'
import { runCase } from './run-case.mjs'

/** Runs these cases at a tiny size, and says whether all gave right results. */
export async function check(names) {
  const failed = []
  for (const name of names) {
    console.error(`Checking ${name}…`)
    const faults = await runCase(name, { check: true }).then(rowFaults, ({ message }) => [message])
    for (const fault of faults) console.error(`${name} failed. ${fault}`)
    if (faults.length > 0) failed.push(name)
  }
  const ran = `${names.length} ${names.length === 1 ? 'benchmark' : 'benchmarks'} ran at a tiny size`
  console.log(`${ran}, and ${failed.length > 0 ? `${failed.length} failed: ${failed.join(', ')}` : 'none failed'}.`)
  return names.length > 0 && failed.length === 0
}
