import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../test-support/projects.ts'

// A sample stands for the files that users have. A new format adds a line here, and no line ever changes.
const DIGESTS = {
  'engine/report/test/stored/format-1.html': '643fec18e1cbab68',
  'qaas/storages/test/stored/format-1/Sample.json': '34b6927d6331aea1',
  'qaas/storages/test/stored/original/Cases_big_one.yaml/Orders.json': '49bd94fb085bcd2d',
}

test('no stored sample was rewritten or removed', () => {
  const packages = join(root, 'packages')
  const samples = readdirSync(packages, { recursive: true })
    .map((name) => name.replaceAll('\\', '/'))
    .filter((name) => name.includes('/test/stored/') && statSync(join(packages, name)).isFile())
  const digestOf = (name) =>
    createHash('sha256')
      .update(readFileSync(join(packages, name)))
      .digest('hex')
      .slice(0, 16)
  expect(Object.fromEntries(samples.map((name) => [name, digestOf(name)]))).toEqual(DIGESTS)
})
