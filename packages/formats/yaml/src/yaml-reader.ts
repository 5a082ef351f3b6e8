import { count, fileError, lazyDependency, type Place } from '@thenwise/base/support'
import type * as Yaml from 'yaml'
import { LIMITS } from './limits.ts'

export interface YamlScalar {
  readonly kind: 'scalar'
  readonly value: unknown
  readonly text: string
  readonly place: Place
}

export interface YamlCollection {
  readonly kind: 'map' | 'list'
  /** In the file's order. A list's keys are its positions; `<<` may repeat. */
  readonly entries: readonly { readonly key: string; readonly place: Place; readonly node: YamlNode }[]
  readonly place: Place
  /** Values and levels in it once aliases are expanded. */
  readonly size: number
  readonly height: number
}

export type YamlNode = YamlScalar | YamlCollection

const library = lazyDependency<typeof Yaml>('yaml')

const FIXES: Partial<Record<Yaml.YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  MULTIPLE_DOCS: 'Keep one document in a file: remove the second ---.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and quote a value that holds ": ".',
  BAD_DQ_ESCAPE: 'Use single quotes for text with backslashes.',
}
const TOO_DEEP = `it nests more than ${LIMITS.depth} levels deep. Flatten it.`

/** The one YAML parser. Aliases are followed; what merge keys mean is left to the caller. */
export function parseYaml(text: string, file: string): YamlNode {
  refuseDeepBrackets(text, file)
  const { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } = library()
  const lineCounter = new LineCounter()
  // Its own check of repeated keys takes quadratic time, and its pretty errors quote lines that may hold a secret.
  const document = parseDocument(text, { lineCounter, uniqueKeys: false, prettyErrors: false, merge: false })
  const placeAt = (offset: number | undefined): Place => ({ file, line: lineCounter.linePos(offset ?? 0).line })
  const [error] = document.errors
  if (error?.code === 'RESOURCE_EXHAUSTION') throw fileError(placeAt(error.pos[0]), TOO_DEEP)
  if (error) {
    const reason = error.message.replace(/; please use .*/, '').replace(/\.?$/, '.')
    throw fileError(
      placeAt(error.pos[0]),
      `this is not valid YAML. ${reason} ${FIXES[error.code] ?? 'Check the indentation, brackets and quotes here.'}`,
    )
  }

  const anchors = new Map<string, YamlNode | 'open'>()
  function convert(source: unknown, depth: number, around: Place): YamlNode {
    if (!isScalar(source) && !isMap(source) && !isSeq(source) && !isAlias(source)) {
      return { kind: 'scalar', value: null, text: '', place: around }
    }
    const place = placeAt(source.range?.[0])
    if (isAlias(source)) {
      const target = anchors.get(source.source)
      if (target === 'open') throw fileError(place, `the alias *${source.source} stands inside its own anchor.`)
      if (target) return target
      throw fileError(
        place,
        `there is no anchor &${source.source} above this alias. Anchors are local to their file; quote text that begins with *.`,
      )
    }
    if (depth > LIMITS.depth) throw fileError(place, TOO_DEEP)
    if (source.anchor) anchors.set(source.anchor, 'open')
    let node: YamlNode
    if (isScalar(source)) {
      node = { kind: 'scalar', value: source.value, text: source.source ?? String(source.value), place }
    } else if (isSeq(source)) {
      node = collection(
        'list',
        place,
        source.items.map((item, index) => {
          const child = convert(item, depth + 1, place)
          return { key: String(index), place: isAlias(item) ? placeAt(item.range?.[0]) : child.place, node: child }
        }),
      )
    } else {
      node = collection(
        'map',
        place,
        source.items.map((pair) => {
          const key = convert(pair.key, depth + 1, place)
          if (key.kind !== 'scalar')
            throw fileError(key.place, 'a key must be text. Quote a value that begins with { or [.')
          return { key: key.text, place: key.place, node: convert(pair.value, depth + 1, key.place) }
        }),
      )
    }
    if (source.anchor) anchors.set(source.anchor, node)
    return node
  }
  return convert(document.contents, 0, { file, line: 1 })
}

function collection(kind: YamlCollection['kind'], place: Place, entries: YamlCollection['entries']): YamlCollection {
  const seen = new Map<string, Place>()
  let [size, height] = [1, 1]
  for (const { key, place: keyPlace, node } of entries) {
    const first = seen.get(key)
    if (first && key !== '<<')
      throw fileError(keyPlace, `the key "${key}" is already set on line ${first.line}. Keep one.`)
    seen.set(key, keyPlace)
    size += node.kind === 'scalar' ? 1 : node.size
    if (node.kind !== 'scalar') height = Math.max(height, node.height + 1)
  }
  if (height > LIMITS.depth) throw fileError(place, TOO_DEEP)
  if (size > LIMITS.values)
    throw fileError(place, `with its aliases expanded it has more than ${count(LIMITS.values, 'value')}. Use fewer.`)
  return { kind, place, entries, size, height }
}

// The parser would take seconds, and much memory, to find this out.
function refuseDeepBrackets(text: string, file: string): void {
  const deep = new RegExp(`(?:[[{] ?){${LIMITS.depth * 5}}|^ *(?:- ){${LIMITS.depth * 5}}`, 'm').exec(text)
  if (deep) throw fileError({ file, line: text.slice(0, deep.index).split('\n').length }, TOO_DEEP)
}
