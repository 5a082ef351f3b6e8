import { asBuffer, fileError, messageOf, suggestion, ThenwiseError } from '@thenwise/base/support'
import { isBytes, loadProtoFile, parseJson, protoFileOf, protoTypeOf } from '@thenwise/formats/bodies'
import type * as Protobuf from 'protobufjs'

const OPEN_BRACE = 0x7b

/** Where a service is described. The keys are those of the files. */
export interface ProtoSource {
  readonly ServiceName: string
  readonly ProtoFile?: string | undefined
  /** Stands for `ProtoFile` if it names a `.proto` file. */
  readonly AssemblyName?: string | undefined
  /** Chooses between services of one name. It need not match, since it may be a C# namespace. */
  readonly ProtoNamespace?: string | undefined
}

interface MessageCodec {
  /** Takes a message, its JSON text, or bytes of either kind. A field that the message lacks is an error. */
  encode(body: unknown): Buffer
  /** Gives the message in Protobuf's JSON mapping. */
  decode(bytes: Buffer): unknown
}

export interface Rpc {
  readonly name: string
  /** Such as `/shop.Stock/Read`. */
  readonly path: string
  readonly request: MessageCodec
  readonly response: MessageCodec
}

export interface ProtoService {
  readonly unaryRpcs: readonly Rpc[]
  /** The unary call of this name, in any letter case. */
  rpc(name: string): Rpc
}

export function loadProtoService(source: ProtoSource): ProtoService {
  const { ServiceName, ProtoNamespace } = source
  const file = protoFileOf(source)
  if (!file) throw new ThenwiseError('a .NET assembly cannot be loaded. Add ProtoFile, the path of the .proto file.')
  const services = servicesIn(loadProtoFile(file))
  const names = [...services.keys()]
  const endingIn = (end: string): string[] =>
    names.filter((name) => `.${name}`.toLowerCase().endsWith(`.${end}`.toLowerCase()))
  const qualified = ProtoNamespace ? endingIn(`${ProtoNamespace}.${ServiceName}`) : []
  const [found, other] = qualified.length > 0 ? qualified : endingIn(ServiceName)
  if (!found) throw fileError({ file }, `it has no service "${ServiceName}".${suggestion(ServiceName, names)}`)
  if (other) throw fileError({ file }, `"${ServiceName}" could be ${found} or ${other}. Give the full name.`)

  const methods = services.get(found)!.methodsArray
  const unaryRpcs = methods
    .filter((method) => !method.requestStream && !method.responseStream)
    .map(({ name, resolvedRequestType, resolvedResponseType }) => ({
      name,
      path: `/${found}/${name}`,
      request: codecOf(resolvedRequestType!),
      response: codecOf(resolvedResponseType!),
    }))
  const rpc = (wanted: string): Rpc => {
    const known = methods.map(({ name }) => name)
    const name = known.find((candidate) => candidate.toLowerCase() === wanted.toLowerCase())
    if (!name) throw new ThenwiseError(`${found} has no RPC "${wanted}".${suggestion(wanted, known)}`)
    const unary = unaryRpcs.find((candidate) => candidate.name === name)
    if (!unary) throw new ThenwiseError(`${found}.${name} streams. Only unary calls are supported.`)
    return unary
  }
  return { unaryRpcs, rpc }
}

function servicesIn(
  namespace: Protobuf.NamespaceBase,
  found = new Map<string, Protobuf.Service>(),
): Map<string, Protobuf.Service> {
  for (const part of namespace.nestedArray) {
    if ('methodsArray' in part) found.set(part.fullName.slice(1), part as Protobuf.Service)
    else if ('nestedArray' in part) servicesIn(part as Protobuf.Namespace, found)
  }
  return found
}

function codecOf(messageType: Protobuf.Type): MessageCodec {
  const type = protoTypeOf(messageType)
  const encode = (body: unknown): Buffer => {
    if (body === undefined || body === null) throw new ThenwiseError('There is no body. An empty message is {}.')
    // As a tag, a brace would open a group in field 15, which proto3 does not have.
    if (isBytes(body) && body[0] !== OPEN_BRACE) {
      type.decode(body)
      return asBuffer(body)
    }
    const text = isBytes(body) ? asBuffer(body).toString() : body
    return type.encode(typeof text === 'string' ? parseJson(text, 'its text') : body)
  }
  return {
    decode: (bytes) => type.decode(bytes),
    encode(body) {
      try {
        return encode(body)
      } catch (cause) {
        throw new ThenwiseError(`The body is no ${type.name} message: ${messageOf(cause)}`, { cause })
      }
    },
  }
}
