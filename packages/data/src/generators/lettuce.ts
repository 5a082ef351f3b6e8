import { fileError, isPlainObject } from '@thenwise/support'
import { keyIn } from '@thenwise/documents'
import { readJson } from '../formats/json.ts'
import type { Item } from '../items.ts'
import { fromBase64, isBytes } from '../values.ts'

/** Opens a Lettuce envelope: JSON with a base64 `Body` and a `RoutingKey`. */
export function unwrapLettuce({ body: content, metadata }: Item, origin: string): Item {
  const envelope = isBytes(content) ? readJson(content, origin) : content
  const field = (name: string): unknown => (isPlainObject(envelope) ? envelope[keyIn(envelope, name)] : undefined)
  const [body, key] = [fromBase64(field('Body')), field('RoutingKey') ?? undefined]
  if (!body || (key !== undefined && typeof key !== 'string')) {
    throw fileError({ file: origin }, 'a Lettuce message must be { "Body": "<base64>", "RoutingKey": "<text>" }.')
  }
  if (key === undefined) return { body, metadata }
  return { body, metadata: { ...metadata, RabbitMq: { ...metadata.RabbitMq, RoutingKey: key } } }
}
