import { decodeText, fileError, isPlainObject, lazyDependency, show, ThenwiseError } from '@thenwise/base/support'
import type * as FastXml from 'fast-xml-parser'
import { isUtf8 } from 'node:buffer'
import { types } from 'node:util'
import type { Format } from './format.ts'
import { DEEPEST_VALUE, isBytes, mapLeaves } from './values.ts'

const library = lazyDependency<typeof FastXml>('fast-xml-parser')
const NAMING = { ignoreAttributes: false, attributeNamePrefix: '@', textNodeName: '#text' }

function textOf(bytes: Buffer, origin: string): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w.-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1]
  // Editors save as UTF-8 without mending the declaration.
  if (!declared || /^(?:utf|windows-1252|iso-8859-1$)/i.test(declared) || isUtf8(bytes))
    return decodeText(bytes, origin)
  try {
    return new TextDecoder(declared, { fatal: true }).decode(bytes)
  } catch {
    throw fileError({ file: origin, line: 1 }, `it cannot be read as ${declared}. Save it as UTF-8.`)
  }
}

function parseXml(text: string, origin: string): unknown {
  const verdict = library().XMLValidator.validate(text)
  if (verdict !== true) throw fileError({ file: origin, line: verdict.err.line }, `it is not XML: ${verdict.err.msg}`)
  const parser = new (library().XMLParser)({
    ...NAMING,
    parseTagValue: false,
    trimValues: false,
    ignorePiTags: true,
    // Without this, references such as &#233; stay as written.
    htmlEntities: true,
    maxNestedTags: DEEPEST_VALUE / 2,
  })
  const document = withoutLayout(parser.parse(text))
  if (!hasOneRoot(document)) throw fileError({ file: origin }, 'it is not XML: it must have one root element.')
  return document
}

/** Drops the indentation between elements, and keeps the spaces of real text. */
function withoutLayout(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(withoutLayout)
  if (!isPlainObject(node)) return node
  const kept = Object.entries(node).filter(([name, part]) => name !== '#text' || String(part).trim() !== '')
  return Object.fromEntries(kept.map(([name, part]) => [name, withoutLayout(part)]))
}

function hasOneRoot(document: unknown): boolean {
  const roots = isPlainObject(document) ? Object.values(document) : []
  return roots.length === 1 && !Array.isArray(roots[0])
}

function writable(leaf: unknown): unknown {
  if (types.isDate(leaf)) return leaf.toISOString()
  return isBytes(leaf) ? Buffer.from(leaf).toString('base64') : leaf
}

function xmlFormat(declaration: string): Format {
  return {
    decode: (bytes, origin) => parseXml(textOf(bytes, origin), origin),
    encode(value, origin) {
      if (typeof value !== 'string' && !hasOneRoot(value)) {
        const example = '{ order: { "@id": 7, item: "tea" } }'
        throw new ThenwiseError(`XML needs one root element, as in ${example}, but the body is ${show(value)}.`)
      }
      const builder = new (library().XMLBuilder)({ ...NAMING, suppressBooleanAttributes: false })
      const text = typeof value === 'string' ? value : declaration + builder.build(mapLeaves(value, writable))
      parseXml(text, origin)
      return Buffer.from(text)
    },
    // XML declares its own encoding, so the bytes must stay as they are.
    encodeBytes(bytes, origin) {
      parseXml(textOf(bytes, origin), origin)
      return bytes
    },
  }
}

export const xml: Format = xmlFormat('<?xml version="1.0" encoding="utf-8"?>')
export const xmlElement: Format = xmlFormat('')
