import { fileError, messageOf, ThenwiseError } from '@thenwise/base/support'
import type { Format } from './format.ts'
import { jsonDocumentIn } from './json.ts'
import type { ProtoType } from './proto-files.ts'

// The original's messages know their type, so its plans name none when they serialize.
const typeOfBody = new WeakMap<object, ProtoType>()

export function protobuf(named: ProtoType | undefined): Format {
  const typeFor = (body: unknown): ProtoType => {
    const type = named ?? typeOfBody.get(body as object)
    if (type) return type
    throw new ThenwiseError('ProtobufMessage needs "SpecificType: { TypeFullName, ProtoFile }".')
  }
  const decode = (bytes: Buffer, origin: string): unknown => {
    const type = typeFor(bytes)
    try {
      const body = type.decode(bytes)
      if (typeof body === 'object' && body !== null) typeOfBody.set(body, type)
      return body
    } catch (error) {
      throw fileError({ file: origin }, `it is not a ${type.name} message: ${messageOf(error)}.`)
    }
  }
  const encode = (value: unknown): Buffer => typeFor(value).encode(value)
  return {
    decode,
    encode,
    encodeBytes(bytes, origin) {
      const document = jsonDocumentIn(bytes)
      if (document) return encode(document)
      if (named) decode(bytes, origin)
      return bytes
    },
  }
}
