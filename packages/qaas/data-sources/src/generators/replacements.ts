import { ThenwiseError } from '@thenwise/base/support'
import { jsonPathProblem, queryJsonPath, copyOf, fromBase64, isBytes, narrowInteger } from '@thenwise/formats/bodies'
import { setKey } from '@thenwise/formats/yaml'
import { isUtf8 } from 'node:buffer'
import { z } from 'zod'
import type { Cursor } from './combining.ts'
import { dateTime, dateTimeSchema, unixEpochTime, unixEpochTimeSchema } from './times.ts'

const byteList = z.array(z.int().min(0).max(255))
const bytesOf = (value: unknown): Buffer | undefined =>
  byteList.safeParse(value).success ? Buffer.from(value as number[]) : fromBase64(value)

const blocks = {
  String: z.object({ Value: z.string() }).optional(),
  Integer: z.object({ Value: z.string().regex(/^-?\d+$/, 'it must be a whole number.') }).optional(),
  Double: z.object({ Value: z.number() }).optional(),
  Boolean: z.object({ Value: z.boolean() }).optional(),
  ByteArray: z.object({ Value: z.unknown().refine(bytesOf, 'it must be base64 or a list of bytes.') }).optional(),
  FromDataSource: z.object({ Name: z.string(), OutOfRangePolicy: z.enum(['Null', 'Loop']).default('Null') }).optional(),
  DateTime: dateTimeSchema.optional(),
  UnixEpochTime: unixEpochTimeSchema.optional(),
}
const BLOCK_NAMES = Object.keys(blocks) as (keyof typeof blocks)[]

export const replacementSchema = z
  .object({ Path: z.string().min(1), ValueType: z.enum(['Null', ...BLOCK_NAMES]).optional(), ...blocks })
  .superRefine((replacement, context) => {
    const complain = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message })
    const { Path: path, ValueType: type } = replacement
    const problem = jsonPathProblem(path)
    if (problem) complain('Path', problem)
    const given = BLOCK_NAMES.filter((name) => replacement[name])
    if (type === undefined && given.length > 1) complain('ValueType', `it must choose between ${given.join(' and ')}.`)
    if (type === undefined || type === 'Null' || type === 'DateTime' || type === 'UnixEpochTime') return
    if (!replacement[type]) complain('ValueType', `${type} needs a block named ${type} beside it.`)
  })
export type Replacement = z.output<typeof replacementSchema>

export function valueTypeOf(replacement: Replacement): NonNullable<Replacement['ValueType']> {
  return replacement.ValueType ?? BLOCK_NAMES.find((name) => replacement[name]) ?? 'Null'
}

const DEFAULT_DATE_TIME = dateTimeSchema.parse({})
const DEFAULT_EPOCH_TIME = unixEpochTimeSchema.parse({})

async function valueFor(replacement: Replacement, cursors: ReadonlyMap<string, Cursor>): Promise<unknown> {
  const type = valueTypeOf(replacement)
  if (type === 'Null') return null
  if (type === 'Integer') return narrowInteger(BigInt(replacement.Integer!.Value))
  if (type === 'ByteArray') return bytesOf(replacement.ByteArray!.Value)!.toString('base64')
  if (type === 'DateTime') return dateTime(replacement.DateTime ?? DEFAULT_DATE_TIME)
  if (type === 'UnixEpochTime') return unixEpochTime(replacement.UnixEpochTime ?? DEFAULT_EPOCH_TIME)
  if (type !== 'FromDataSource') return replacement[type]!.Value
  const { Name: name, OutOfRangePolicy: policy } = replacement.FromDataSource!
  const item = await cursors.get(name)!.next(policy === 'Loop')
  if (!item && policy === 'Loop') throw new ThenwiseError(`There are no items in "${name}" to loop over.`)
  const body = item?.body ?? null
  if (!isBytes(body)) return body
  return isUtf8(body) ? new TextDecoder().decode(body) : Buffer.from(body).toString('base64')
}

/** Changes the document, and gives it or what replaced it whole. */
export async function replaceFields(
  document: unknown,
  replacements: readonly Replacement[],
  cursors: ReadonlyMap<string, Cursor>,
): Promise<unknown> {
  let result = document
  for (const replacement of replacements) {
    const matches = queryJsonPath(result, replacement.Path)
    if (matches.length === 0) {
      throw new ThenwiseError(`The Path ${replacement.Path} matches nothing in the document. Add the field to it.`)
    }
    const value = await valueFor(replacement, cursors)
    for (const { parent, key } of matches) {
      if (parent) setKey(parent, String(key), copyOf(value))
      else result = copyOf(value)
    }
  }
  return result
}
