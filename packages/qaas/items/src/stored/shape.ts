import { fileError } from '@thenwise/base/support'
import type { z } from 'zod'

export function checkShape<T>(schema: z.ZodType<T>, document: unknown, origin: string): T {
  const { data, error } = schema.safeParse(document)
  if (!error) return data
  const { path, message } = error.issues[0]!
  throw fileError({ file: origin }, `it is not a stored session (${path.join(':') || 'top level'}: ${message}).`)
}
