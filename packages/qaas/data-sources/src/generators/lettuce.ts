import { fileError, isPlainObject } from '@thenwise/base/support'
import { readJson, fromBase64, isBytes } from '@thenwise/formats/bodies'
import { keyIn } from '@thenwise/formats/yaml'
import type { Item } from '@thenwise/qaas/items'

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
