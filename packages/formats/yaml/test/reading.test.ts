import { placeOf, readYaml, yamlValue } from '@thenwise/formats/yaml'
import fc from 'fast-check'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { folderWith } from '../../../../test-support/folders.ts'

describe('plain YAML', () => {
  test('lets own keys win, then the earlier of repeated merges, and knows its lines', () => {
    const file = join(
      folderWith({
        'f.yaml': 'x: &x { a: 1 }\ny: &y { a: 2, b: 2, c: 2 }\nz:\n  c: 3\n  <<: *x\n  <<: *y\n  k:1: ${v}',
      }),
      'f.yaml',
    )
    const { z } = readYaml(file)
    expect(z).toEqual({ a: 1, b: 2, c: 3, 'k:1': '${v}' })
    expect(placeOf(z, 'c')).toEqual({ file, line: 4 })
  })

  test('reads back any JSON value', () => {
    const values = fc
      .jsonValue({ maxDepth: 3 })
      .map((value) => JSON.stringify(value))
      .filter((json) => !json.includes('"<<"'))
    fc.assert(
      fc.property(values, (json) => void expect(yamlValue(stringify(JSON.parse(json)), 'f')).toEqual(JSON.parse(json))),
      { seed: 2 },
    )
  })
})
