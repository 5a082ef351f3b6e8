import { badInput, isSecretName, MASK } from '@thenwise/base/support'
import { childPath, origins, setKey, type Origin, Problems } from '@thenwise/formats/yaml'
import { atPath, branch, ordered, overlay, type Branch, type Layer } from './layers.ts'
import { spliceReference } from './references.ts'
import { literal, Resolver } from './resolver.ts'
import { readLayer, yamlFilesIn } from './sources.ts'

export type Tree = Record<string, unknown>

export interface LoadOptions {
  /** A path or an http(s) URL. Without one, the other layers start from nothing. */
  readonly file?: string | undefined
  readonly withFiles?: readonly string[] | undefined
  readonly withFolders?: readonly string[] | undefined
  readonly caseFile?: string | undefined
  /** `Path:To:Key=value`. */
  readonly overwrites?: readonly string[] | undefined
  readonly references?: readonly { readonly keyword: string; readonly files: readonly string[] }[] | undefined
  /** A variable sets a value if it starts with one of `sections`; by default, with a key of the document. */
  readonly environment?: false | { readonly sections?: readonly string[] } | undefined
  readonly casesLast?: boolean | undefined
  /** The top-level keys that are read. Placeholders under others may stay unresolved. Default: all but `anchors` and `variables`. */
  readonly sections?: readonly string[] | undefined
  /** Takes the problems of placeholders, to be reported with later ones. Without it they are thrown. */
  readonly problems?: Problems | undefined
}

/** Layers the files and arguments, then fills in placeholders and collapses merge keys. */
export async function loadDocument(options: LoadOptions): Promise<Tree> {
  const { file, withFiles = [], withFolders = [], caseFile, overwrites = [], references = [], casesLast } = options
  const problems = options.problems ?? new Problems()
  const cases = caseFile === undefined ? [] : [caseFile]

  let root = file === undefined ? branch({ file: 'code' }) : await readLayer(file)
  root = await withLayers(root, [...withFiles, ...withFolders.flatMap(yamlFilesIn), ...(casesLast ? [] : cases)])
  for (const argument of overwrites) root = overlay(root, argumentLayer(argument)) as Branch
  for (const { keyword, files } of references) {
    const reference = await withLayers(branch({ file: keyword }), files)
    root = spliceReference(root, keyword, finish(reference, options, problems), problems)
  }
  if (casesLast) root = await withLayers(root, cases)

  const tree = toValue(finish(root, options, problems), '') as Tree
  if (!options.problems) problems.throwIfAny()
  return tree
}

async function withLayers(root: Branch, files: readonly string[]): Promise<Branch> {
  for (const file of files) root = overlay(root, await readLayer(file)) as Branch
  return root
}

function argumentLayer(argument: string): Layer {
  const [, path, text] = /^([^=]+)=(.*)$/s.exec(argument) ?? []
  if (path === undefined || text === undefined) {
    const parts = argument.split(/(?=[:\s])/)
    const kept = parts.findIndex(isSecretName) + 1
    const shown = kept > 0 && kept < parts.length ? `${parts.slice(0, kept).join('')}:${MASK}` : argument
    throw badInput(`-r takes Path:To:Key=value, but "${shown}" has no path or no "=". Name the file before -r.`)
  }
  const place = { file: 'the -r argument' }
  return atPath(path.split(':'), { kind: 'scalar', value: text, text, place }, place)
}

function finish(root: Branch, { environment = {}, sections }: LoadOptions, problems: Problems): Branch {
  const variables = environment === false ? {} : process.env
  const settable = environment === false ? undefined : environment.sections?.map((name) => name.toLowerCase())
  for (const [name, text = ''] of Object.entries(variables).sort()) {
    const path = name.split(/__|:/)
    const section = path[0]!.toLowerCase()
    if (!(settable?.includes(section) ?? root.entries.has(section))) continue
    // A common variable such as SERVER must not wipe out a section.
    if (path.length === 1 && root.entries.get(section)?.node.kind !== 'scalar') continue
    const place = { file: `the variable ${name}` }
    root = overlay(root, atPath(path, literal(text, place), place)) as Branch
  }
  const isUsed = (section: string): boolean =>
    sections?.some((name) => name.toLowerCase() === section.toLowerCase()) ?? !/^(?:anchors|variables)$/i.test(section)
  return new Resolver(root, variables).resolve(problems, isUsed)
}

function toValue(node: Layer, path: string): unknown {
  if (node.kind === 'scalar') return node.value
  const { entries, numbered } = ordered(node)
  const isList = node.list && numbered
  const value = isList ? [] : {}
  const origin: Origin = { path, place: node.place, keys: new Map() }
  entries.forEach(({ key: written, place, node: child }, index) => {
    const key = isList ? String(index) : written
    setKey(value, key, toValue(child, childPath(path, key)))
    origin.keys.set(key, child.kind === 'scalar' ? { place, text: child.text, value: child.value } : { place })
  })
  origins.set(value, origin)
  return value
}
