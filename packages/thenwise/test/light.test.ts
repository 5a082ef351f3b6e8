import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectWith, root } from '../../../test-support/projects.ts'

const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const FOR_FILES = ['./hooks', './mocker', './plans', './flows']

/** The other packages that a built file loads at once, itself or through ours. */
function loadedBy(dist, file, seen = new Set()) {
  if (seen.size === seen.add(file).size) return []
  const text = readFileSync(join(dist, file), 'utf8')
  return [...text.matchAll(/^(?:(?:import|export) (?:.* from )?|(?:\w+ \w+ = )?require\()"(.*)"/gm)].flatMap(
    ([, name]) => (name.startsWith('.') ? loadedBy(dist, name, seen) : name.startsWith('node:') ? [] : name),
  )
}

// Each test file pays for what its imports load, and zod alone takes several times as long as all of ours.
test.for(['import', 'require'])('the subpaths for steps load no library and no driver on %s', (format) => {
  const installed = join(projectWith({}), 'node_modules/thenwise')
  const loads = (subpath) => loadedBy(join(installed, 'dist'), join('..', exports[subpath][format].default))
  expect(loads('./plans')).toContain('zod')
  const heavy = Object.keys(exports)
    .filter((subpath) => exports[subpath][format] && !FOR_FILES.includes(subpath))
    .flatMap((subpath) => loads(subpath).map((name) => `${subpath} loads ${name}`))
  expect(heavy).toEqual(['./vitest loads vitest'])
})
