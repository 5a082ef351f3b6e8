import { readFileSync } from 'node:fs'
import { join } from 'node:path'

const read = (file) => JSON.parse(readFileSync(join(import.meta.dirname, file), 'utf8'))

/**
 * What is wrong with the peers' lock file. `npm ci` is not enough: it is skipped while the lock file is unchanged,
 * and npm 10 can accept one that lacks an optional dependency, which npm 11 refuses.
 */
export function lockFaults() {
  const { devDependencies: asked } = read('package.json')
  const { packages } = read('package-lock.json')
  const locked = packages[''].devDependencies
  const faults = Object.keys({ ...asked, ...locked })
    .filter((name) => asked[name] !== locked[name])
    .map((name) => `${name} is ${locked[name] ?? 'absent'} here, but ${asked[name] ?? 'absent'} in package.json.`)
  for (const [path, { resolved, dependencies, devDependencies, optionalDependencies }] of Object.entries(packages)) {
    if (resolved) faults.push(`${path} has a "resolved" address.`)
    for (const name of Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies })) {
      if (!isFound(packages, path, name)) faults.push(`${name} is missing, which ${path || 'package.json'} asks for.`)
    }
  }
  return faults
}

function isFound(packages, from, name) {
  if (from === '') return `node_modules/${name}` in packages
  const parent = from.slice(0, Math.max(0, from.lastIndexOf('/node_modules/')))
  return `${from}/node_modules/${name}` in packages || isFound(packages, parent, name)
}
