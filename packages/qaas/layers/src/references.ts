import { fileError } from '@thenwise/base/support'
import type { Problems } from '@thenwise/formats/yaml'
import { branch, ordered, type Branch, type Entry, type Layer } from './layers.ts'
import { literal } from './resolver.ts'

const NAMES = ['Name', 'DataSourceNames:*']
const RENAMED: Readonly<Record<string, readonly string[]>> = {
  datasources: NAMES,
  sessions: ['Name', ...['Publishers', 'Transactions', 'Probes'].map((list) => `${list}:*:DataSourceNames:*`)],
  assertions: [...NAMES, 'SessionNames:*'],
  storages: [],
  links: [],
}
// The original leaves these alone, and they then name something that no longer exists.
const ALSO_RENAMED: Readonly<Record<string, readonly string[]>> = {
  datasources: [
    'GeneratorConfiguration:JsonDataSourceName',
    'GeneratorConfiguration:JsonFieldReplacements:*:FromDataSource:Name',
  ],
  assertions: ['AssertionConfiguration:DataSourceName'],
}

/** Replaces the bare keyword in each top-level list by the reference's list, whose names get it as a prefix. */
export function spliceReference(root: Branch, keyword: string, reference: Branch, problems: Problems): Branch {
  const entries = new Map(root.entries)
  for (const [section, paths] of Object.entries(RENAMED)) {
    const entry = entries.get(section)
    const own = entry?.node.kind === 'branch' ? ordered(entry.node).entries : []
    const [marker, second] = own.filter(({ node }) => node.kind === 'scalar' && node.text === keyword)
    const offered = reference.entries.get(section)
    if (!entry || !marker) {
      if (offered)
        problems.warnAt(offered.place, offered.key, `these are left out: the plan's list has no "${keyword}".`)
      continue
    }
    if (second) throw fileError(second.place, `the reference "${keyword}" stands twice in ${entry.key}. Keep one.`)
    const source = offered?.node
    const prefixedPaths = [...paths, ...(ALSO_RENAMED[section] ?? [])].map((path) => path.toLowerCase().split(':'))
    const added = (source?.kind === 'branch' ? ordered(source).entries : []).map((item) => {
      return { ...item, node: prefixedPaths.reduce((node, path) => prefixed(node, path, keyword), item.node) }
    })
    const all = own
      .flatMap((item) => (item === marker ? added : [item]))
      .map((item, index) => ({ ...item, key: String(index) }))
    entries.set(section, { ...entry, node: branch(entry.node.place, all, true) })
  }
  return { ...root, entries }
}

function prefixed(node: Layer, [head, ...rest]: readonly string[], keyword: string): Layer {
  if (node.kind === 'scalar')
    return head === undefined || (head === '*' && rest.length === 0) ? literal(keyword + node.text, node.place) : node
  const entries = [...node.entries].map(([name, entry]): [string, Entry] => {
    return [name, head === '*' || head === name ? { ...entry, node: prefixed(entry.node, rest, keyword) } : entry]
  })
  return { ...node, entries: new Map(entries) }
}
