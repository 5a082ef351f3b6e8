import { checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { copyOf, isBytes } from '@thenwise/formats/bodies'
import { METADATA_KEYS, type Item } from '@thenwise/qaas/items'

/** Checks what a user's generator gives, and copies each item before the generator can change it. */
export async function* userItems(generated: unknown): AsyncGenerator<Item> {
  const isList = typeof generated === 'object' && generated !== null && !isBytes(generated)
  if (!isList || !(Symbol.iterator in generated || Symbol.asyncIterator in generated)) {
    throw new ThenwiseError(`The generator must return or yield items, but returned ${show(generated)}.`)
  }
  let position = 0
  for await (const item of generated as AsyncIterable<unknown>) yield checked(item, `Item ${++position}`)
}

function checked(item: unknown, label: string): Item {
  if (!isPlainObject(item) || item['body'] === undefined) {
    throw new ThenwiseError(`${label} is ${show(item)}. Give each item as { body: … }.`)
  }
  checkOptionNames(label, item, ['body', 'metadata', 'timestamp'])
  const { body, metadata = {}, timestamp } = item
  if (!isPlainObject(metadata))
    throw new ThenwiseError(`${label}'s metadata must be an object, but is ${show(metadata)}.`)
  checkOptionNames(`${label}'s metadata`, metadata, METADATA_KEYS)
  const copy = copyOf({ body, metadata })
  if (timestamp === undefined) return copy
  if (typeof timestamp === 'number' && Number.isFinite(timestamp)) return { ...copy, timestamp }
  throw new ThenwiseError(`${label}'s timestamp must be epoch milliseconds, but is ${show(timestamp)}.`)
}
