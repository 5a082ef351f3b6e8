import type * as MessagePack from '@msgpack/msgpack'
import { asBuffer, fileError, lazyDependency, messageOf } from '@thenwise/base/support'
import type { Format } from './format.ts'
import { jsonDocumentIn } from './json.ts'
import { DEEPEST_VALUE, mapLeaves, narrowInteger } from './values.ts'

const library = lazyDependency<typeof MessagePack>('@msgpack/msgpack')

// With `useBigInt64` the library would write a whole number beyond 32 bits as a float.
function widenInteger(leaf: unknown): unknown {
  const wide = typeof leaf === 'number' && Number.isSafeInteger(leaf) && (leaf >= 2 ** 32 || leaf < -(2 ** 31))
  if (typeof leaf === 'bigint' && (leaf >= 2n ** 64n || leaf < -(2n ** 63n))) {
    throw new RangeError(`${leaf} does not fit in 64 bits.`)
  }
  return wide ? BigInt(leaf) : leaf
}

function decode(bytes: Buffer, origin: string): unknown {
  try {
    return mapLeaves(library().decode(bytes, { useBigInt64: true }), narrowInteger)
  } catch (error) {
    throw fileError({ file: origin }, `it is not MessagePack: ${messageOf(error)}.`)
  }
}

function encode(value: unknown): Buffer {
  const options = { useBigInt64: true, ignoreUndefined: true, maxDepth: DEEPEST_VALUE + 1 }
  return asBuffer(library().encode(mapLeaves(value, widenInteger), options))
}

export const messagePack: Format = {
  decode,
  encode,
  encodeBytes(bytes, origin) {
    const document = jsonDocumentIn(bytes)
    if (document) return encode(document)
    decode(bytes, origin)
    return bytes
  },
}
