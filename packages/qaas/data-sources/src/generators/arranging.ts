import { count, fileError, ThenwiseError } from '@thenwise/base/support'
import type { ItemMetadata } from '@thenwise/qaas/items'
import { z } from 'zod'
import { countSchema } from './common.ts'

function isRegExp(text: string): boolean {
  try {
    return new RegExp(text) instanceof RegExp
  } catch {
    return false
  }
}

/** What the generators of files and of S3 objects share. */
export const arrangingSchema = z.object({
  DataArrangeOrder: z
    .enum(['Unordered', 'AsciiAsc', 'AsciiDesc', 'FirstNumericalAsc', 'FirstNumericalDesc'])
    .default('Unordered'),
  Count: countSchema.optional(),
  DataUuidRegexExpression: z.string().refine(isRegExp, 'it is not a regular expression.').default('.*'),
  StorageMetaData: z.enum(['RelativePath', 'FullPath', 'ItemName', 'None']).default('RelativePath'),
})
type Arranging = z.output<typeof arrangingSchema>

export interface StoredObject {
  /** The path below the folder or prefix, with forward slashes. */
  readonly name: string
  readonly fullPath: string
}

const compare = <T>(a: T, b: T): number => Number(a > b) - Number(a < b)

/** Filters and sorts by the relative path, so that it does not matter where the project lies. */
export function arranged<T extends StoredObject>(objects: readonly T[], config: Arranging, where: string): T[] {
  const { DataArrangeOrder: order, DataUuidRegexExpression: pattern } = config
  const wanted = new RegExp(pattern)
  const chosen = objects.filter(({ name }) => wanted.test(name))
  if (objects.length === 0) throw new ThenwiseError(`There are no files in ${where}.`)
  if (chosen.length === 0) {
    const all = `${count(objects.length, 'file')} in ${where}, such as ${objects[0]!.name}`
    throw new ThenwiseError(`DataUuidRegexExpression "${pattern}" matches none of the ${all}.`)
  }
  const sorted = chosen
    .map((object) => ({ object, numbers: order.startsWith('FirstNumerical') ? numbersIn(object.name) : [] }))
    .sort((a, b) => compareNumbers(a.numbers, b.numbers) || compare(a.object.name, b.object.name))
    .map(({ object }) => object)
  return order.endsWith('Desc') ? sorted.reverse() : sorted
}

function numbersIn(name: string): bigint[] {
  // The hyphen of order-2.json is no minus sign.
  const numbers = name.match(/(?:(?<=^|\/)-)?\d+/g)
  if (numbers) return numbers.map(BigInt)
  throw fileError({ file: name }, 'its path has no number to sort by. Rename it, or use DataArrangeOrder: AsciiAsc.')
}

function compareNumbers(a: readonly bigint[], b: readonly bigint[]): number {
  const index = a.findIndex((number, at) => at < b.length && number !== b[at])
  return index < 0 ? a.length - b.length : compare(a[index], b[index])
}

export function metadataOf(
  { name, fullPath }: StoredObject,
  { StorageMetaData: kind }: Arranging,
  suffix = '',
): ItemMetadata {
  if (kind === 'None') return {}
  const key = { RelativePath: name, FullPath: fullPath, ItemName: name.slice(name.lastIndexOf('/') + 1) }[kind]
  return { Storage: { Key: key + suffix } }
}
