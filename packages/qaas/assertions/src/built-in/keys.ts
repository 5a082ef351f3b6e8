import { show, suggestion, textOrBytes } from '@thenwise/base/support'
import { queryJsonPath, readJson } from '@thenwise/formats/bodies'
import { exactlyOneOf } from '@thenwise/formats/yaml'
import type { Item } from '@thenwise/qaas/items'
import { types } from 'node:util'
import { z } from 'zod'
import { jsonPath, whole } from './common.ts'

const place = { Body: jsonPath.optional(), MetaData: jsonPath.optional() }
const onePlace = exactlyOneOf(['Body', 'MetaData'])

export const key = z.object(place).superRefine(onePlace)
export const copiesBy = z
  .object({
    ...place,
    Values: z.record(z.string(), whole).optional().describe('The number for each value. Default: the value itself.'),
  })
  .superRefine(onePlace)

type Place = z.output<typeof key>

const pathOf = ({ Body, MetaData }: Place): string => (Body ?? MetaData)!

/** Keys are text, since a number in a body is text in a header or a CSV file. */
export function keyOf(place: Place): (item: Item) => string {
  return (item) => textOf(place, onlyOne(place, item))
}

/** A batch has a list of keys, or a path that can match several. */
export function keysOf(place: Place): (item: Item) => string | string[] {
  const matchesSeveral = /[*:,]|\.\./.test(pathOf(place).replace(/\[\s*(['"])(?:\\.|(?!\1).)*\1\s*\]/g, '[]'))
  return (item) => {
    const found = matchesSeveral ? valuesAt(place, item).values.flat() : onlyOne(place, item)
    return Array.isArray(found) ? found.map((value) => textOf(place, value)) : textOf(place, found)
  }
}

/** `otherwise` is for a value that `Values` lacks. */
export function copiesOf(by: z.output<typeof copiesBy>, otherwise: number | undefined): (item: Item) => number {
  const read = keyOf(by)
  const { Values } = by
  return (item) => {
    const text = read(item)
    const problem = (): string => `${pathOf(by)} is ${show(text, 80)}`
    if (!Values) {
      if (/^\d+$/.test(text)) return Number(text)
      throw new Error(`${problem()}, not a whole number. Give the number for each value under Values.`)
    }
    const copies = Object.hasOwn(Values, text) ? Values[text] : otherwise
    if (copies !== undefined) return copies
    const fix = 'Add it to Values, or give Copies for all other values.'
    throw new Error(`${problem()}. ${fix}${suggestion(text, Object.keys(Values))}`)
  }
}

function valuesAt(place: Place, { body, metadata }: Item): { document: unknown; values: unknown[] } {
  const path = pathOf(place)
  const root = place.Body === undefined ? metadata : body
  const encoded = path !== '$' && (types.isUint8Array(root) || typeof root === 'string')
  const document = encoded ? readJson(typeof root === 'string' ? Buffer.from(root) : root, 'the body') : root
  return { document, values: queryJsonPath(document, path).map(({ value }) => value) }
}

function onlyOne(place: Place, item: Item): unknown {
  const { document, values } = valuesAt(place, item)
  if (values.length !== 1) throw new Error(`${pathOf(place)} has ${values.length} matches in ${show(document)}.`)
  return values[0]
}

function textOf(place: Place, value: unknown): string {
  if (types.isUint8Array(value)) {
    const text = textOrBytes(value)
    return typeof text === 'string' ? text : `0x${text.toString('hex')}`
  }
  if (/^(?:string|number|bigint|boolean)$/.test(typeof value)) return String(value)
  throw new Error(`${pathOf(place)} is ${show(value, 80)}, not text or a number.`)
}
