import { lazyDependency } from '@thenwise/base/support'
import { yamlValue } from '@thenwise/formats/yaml'
import type * as Yaml from 'yaml'
import type { Format } from './format.ts'
import { textFormat } from './json.ts'

const library = lazyDependency<typeof Yaml>('yaml')

function parseYaml(text: string, origin: string): unknown {
  return yamlValue(text, origin, { bigints: true })
}

// Quoting as YAML 1.1 needs keeps `no` and `on` text for older readers too.
export const yaml: Format = textFormat(parseYaml, (value) =>
  library().stringify(value, { aliasDuplicateObjects: false, customTags: ['binary'], compat: 'yaml-1.1' }),
)
