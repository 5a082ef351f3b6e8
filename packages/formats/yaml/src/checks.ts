import { formatPlace, nearest, isPlainObject } from '@thenwise/base/support'
import type { z } from 'zod'
import { placeOf } from './origins.ts'
import type { Problems } from './problems.ts'

type Refinement = (value: object, context: z.core.$RefinementCtx) => void

/** For `superRefine`. */
export function atMostOneOf(keys: readonly string[]): Refinement {
  return (value, context) => {
    const given = keys.filter((key) => Reflect.get(value, key) !== undefined)
    if (given.length > 1) context.addIssue({ code: 'custom', message: `it has ${given.join(' and ')}. Keep one.` })
  }
}

/** For `superRefine`. */
export function exactlyOneOf(keys: readonly string[], hint = ''): Refinement {
  return (value, context) => {
    atMostOneOf(keys)(value, context)
    if (keys.every((key) => Reflect.get(value, key) === undefined)) {
      context.addIssue({ code: 'custom', message: `it needs one of ${keys.join(', ')}.${hint}` })
    }
  }
}

export function checkUniqueNames(
  list: readonly { readonly Name?: string | undefined }[],
  problems: Problems,
  { ignoreCase = false } = {},
): void {
  const seen = new Map<string, object>()
  for (const entry of list) {
    if (entry.Name === undefined) continue
    const name = ignoreCase ? entry.Name.toLowerCase() : entry.Name
    const first = seen.get(name)
    const place = first && placeOf(first, 'Name')
    if (first)
      problems.add(
        entry,
        'Name',
        `"${entry.Name}" is already in use${place ? ` at ${formatPlace(place)}` : ''}. Rename one.`,
      )
    else seen.set(name, entry)
  }
}

/** Other top-level keys are free. A near miss is an error only if it has a section's entries, which would go unread. */
export function checkSectionNames(tree: object, sections: readonly string[], problems: Problems): void {
  for (const [key, value] of Object.entries(tree)) {
    const close = Array.isArray(value) || isPlainObject(value) ? nearest(key, sections) : undefined
    if (close === undefined || close.toLowerCase() === key.toLowerCase()) continue
    const message = `this key is not read. Did you mean "${close}"?`
    const hasEntries = Object.entries(value as object).some(
      ([name, entry]) => /^\d+$/.test(name) && isPlainObject(entry),
    )
    if (!hasEntries || Math.abs(key.length - close.length) > 1) problems.warn(tree, key, message)
    else problems.add(tree, key, `${message} If not, move it under "variables".`)
  }
}
