import { asBuffer, fileError, messageOf, ThenwiseError } from '@thenwise/base/support'
import {
  isBytes,
  json,
  loadProtoType,
  messagePack,
  protobuf,
  protoFileOf,
  xml,
  xmlElement,
  yaml,
  type Format,
} from '@thenwise/formats/bodies'
import type { Problems } from '@thenwise/formats/yaml'
import { z } from 'zod'

const FORMATS = { Json: json, Yaml: yaml, Xml: xml, XmlElement: xmlElement, MessagePack: messagePack }
const BINARY =
  '"Binary" is the object format of .NET, which Thenwise does not have. For raw bytes, name no format at all.'

export const formatNameSchema = z
  .enum(['Json', 'Yaml', 'Xml', 'XmlElement', 'MessagePack', 'ProtobufMessage', 'Binary'])
  .refine((name): boolean => name !== 'Binary', BINARY)

export const specificTypeSchema = z.object({
  TypeFullName: z.string().min(1),
  ProtoFile: z.string().min(1).optional(),
  AssemblyName: z.string().optional(),
})
export const serializeSchema = z.object({ Serializer: formatNameSchema, SpecificType: specificTypeSchema.optional() })
export const deserializeSchema = z.object({
  Deserializer: formatNameSchema,
  SpecificType: specificTypeSchema.optional(),
})

/** How bodies become bytes. */
export type SerializeConfig = z.output<typeof serializeSchema>
/** How bytes become bodies. */
export type DeserializeConfig = z.output<typeof deserializeSchema>

/** Null and undefined give no bytes. `origin` names the body in errors. */
export type Serializer = (body: unknown, origin?: string) => Buffer
/** No bytes give null, except in Protobuf, where they are a message. `origin` names the body in errors. */
export type Deserializer = (bytes: Uint8Array, origin?: string) => unknown

/** With no configuration, bodies must be bytes or text. A bad `.proto` goes to `problems`, or else is thrown. */
export function createSerializer(config: SerializeConfig | undefined, problems?: Problems): Serializer {
  const format = config && reporting(config, problems, () => formatOf(config.Serializer, config.SpecificType))
  return (body, origin = 'the body') => {
    if (body === null || body === undefined) return Buffer.alloc(0)
    if (config && format) {
      return naming(origin, `written as ${config.Serializer}`, () => {
        if (!isBytes(body)) return format().encode(body, origin)
        return body.length === 0 ? asBuffer(body) : format().encodeBytes(asBuffer(body), origin)
      })
    }
    if (isBytes(body)) return asBuffer(body)
    if (typeof body === 'string') return Buffer.from(body)
    throw fileError({ file: origin }, 'it is neither bytes nor text. Name a serializer, as in "Serializer: Json".')
  }
}

/** With no configuration, bodies stay bytes. A bad `.proto` goes to `problems`, or else is thrown. */
export function createDeserializer(config: DeserializeConfig | undefined, problems?: Problems): Deserializer {
  if (!config) return asBuffer
  const { Deserializer: name, SpecificType: type } = config
  const format = reporting(config, problems, () => {
    if (name !== 'ProtobufMessage' || type) return formatOf(name, type)
    throw new ThenwiseError('ProtobufMessage needs "SpecificType: { TypeFullName, ProtoFile }".')
  })
  return (bytes, origin = 'the body') => {
    if (bytes.length === 0 && name !== 'ProtobufMessage') return null
    return naming(origin, `read as ${name}`, () => format().decode(asBuffer(bytes), origin))
  }
}

function formatOf(name: SerializeConfig['Serializer'], type: SerializeConfig['SpecificType']): Format {
  if (name === 'Binary') throw new ThenwiseError(BINARY)
  if (name !== 'ProtobufMessage') return FORMATS[name]
  if (!type) return protobuf(undefined)
  const file = protoFileOf(type)
  if (file !== undefined) return protobuf(loadProtoType(file, type.TypeFullName))
  throw new ThenwiseError(`.NET assemblies cannot be loaded. Add "ProtoFile": the .proto file of ${type.TypeFullName}.`)
}

function reporting(config: object, problems: Problems | undefined, create: () => Format): () => Format {
  try {
    const format = create()
    return () => format
  } catch (error) {
    if (!problems) throw error
    problems.add(config, 'SpecificType', messageOf(error))
    return create
  }
}

function naming<T>(origin: string, doing: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (messageOf(error).startsWith(`${origin}:`)) throw error
    throw fileError({ file: origin }, `it cannot be ${doing}: ${messageOf(error)}`, error)
  }
}
