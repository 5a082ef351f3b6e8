import { z } from 'zod'
import { type StandardSchema, bind } from './binding.ts'
import type { Problems } from './problems.ts'

/** The valid entries of a list, so that checks across entries can still run when some are not. */
export function bindEach<T>(schema: StandardSchema<T>, container: object, key: string, problems: Problems): T[] {
  const list = bind(z.array(z.unknown()).default([]), container, key, problems) ?? []
  return list.flatMap((_, index) => {
    const entry = bind(schema, list, index, problems)
    return entry === undefined ? [] : [entry]
  })
}
