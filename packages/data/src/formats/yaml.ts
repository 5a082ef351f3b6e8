import { yamlValue } from '@thenwise/documents'
import { fileError, lazyDependency } from '@thenwise/support'
import type * as Yaml from 'yaml'
import { mapLeaves } from '../values.ts'
import type { Format } from './format.ts'
import { textFormat } from './json.ts'

const library = lazyDependency<typeof Yaml>('yaml')

function parseYaml(text: string, origin: string): unknown {
  const value = yamlValue(text, origin)
  const long = new Set((text.match(/(?<![\d.])\d{16,}/g) ?? []).map(Number))
  return mapLeaves(value, (leaf) => {
    if (typeof leaf !== 'number' || Number.isSafeInteger(leaf) || !long.has(Math.abs(leaf))) return leaf
    throw fileError({ file: origin }, `a whole number near ${leaf} is too long to read exactly. Put it in quotes.`)
  })
}

// Quoting as YAML 1.1 needs keeps `no` and `on` text for older readers too.
export const yaml: Format = textFormat(parseYaml, (value) =>
  library().stringify(value, { aliasDuplicateObjects: false, customTags: ['binary'], compat: 'yaml-1.1' }),
)
