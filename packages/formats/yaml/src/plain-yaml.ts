import { fileError, readText } from '@thenwise/base/support'
import { LIMITS } from './limits.ts'
import { childPath, origins, setKey, type Origin } from './origins.ts'
import { parseYaml, type YamlCollection, type YamlNode, type YamlScalar } from './yaml-reader.ts'

/** Reads one YAML or JSON file as it stands: no layers and no placeholders. `placeOf` knows its lines. */
export function readYaml(file: string, maxBytes: number = LIMITS.fileBytes): unknown {
  return yamlValue(readText(file, maxBytes), file)
}

/** With `bigints`, a whole number that a `number` would round becomes a `bigint`. */
export function yamlValue(text: string, file: string, { bigints = false } = {}): unknown {
  return toValue(parseYaml(text, file), '', bigints ? exactValue : ({ value }) => value)
}

function exactValue({ value, text }: YamlScalar): unknown {
  if (typeof value !== 'number' || Number.isSafeInteger(value)) return value
  return /^(?:[-+]?\d+|0x[\da-f]+|0o[0-7]+)$/i.test(text) ? BigInt(text) : value
}

function toValue(node: YamlNode, path: string, valueOf: (scalar: YamlScalar) => unknown): unknown {
  if (node.kind === 'scalar') return valueOf(node)
  const value = node.kind === 'list' ? [] : {}
  const origin: Origin = { path, place: node.place, keys: new Map() }
  for (const { key, place, node: child } of merged(node)) {
    setKey(value, key, toValue(child, childPath(path, key), valueOf))
    origin.keys.set(key, child.kind === 'scalar' ? { place, text: child.text, value: child.value } : { place })
  }
  origins.set(value, origin)
  return value
}

/** A map's own keys win over merged ones, and an earlier merge over a later one. */
function merged(map: YamlCollection): YamlCollection['entries'] {
  const entries = new Map<string, YamlCollection['entries'][number]>()
  for (const entry of map.entries) {
    if (entry.key !== '<<') {
      entries.set(entry.key, entry)
      continue
    }
    for (const source of entry.node.kind === 'list' ? entry.node.entries.map(({ node }) => node) : [entry.node]) {
      if (source.kind !== 'map') throw fileError(entry.place, '<< needs a map, as in <<: *name.')
      for (const inherited of merged(source)) if (!entries.has(inherited.key)) entries.set(inherited.key, inherited)
    }
  }
  return [...entries.values()]
}
