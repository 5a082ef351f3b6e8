import { checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { protoFileOf } from '@thenwise/formats/bodies'
import { checkUniqueNames, type Problems } from '@thenwise/formats/yaml'
import type { DataSource, DataSources } from '@thenwise/qaas/data-sources'
import { resolveHook, type HookSet } from '@thenwise/qaas/hooks'
import {
  createDeserializer,
  createSerializer,
  METADATA_KEYS,
  type DeserializeConfig,
  type SerializeConfig,
} from '@thenwise/qaas/items'
import { andThen, isBytes, type ProcessorRequest, type ProcessorResponse } from './messages.ts'
import { BUILT_IN_PROCESSORS, isConstant } from './processors.ts'
import type { BoundStub } from './schemas.ts'

export interface Stub {
  readonly name: string
  readonly delayMs: number
  readonly fault?: BoundStub['Fault']
  readonly dataSources: readonly DataSource[]
  /** It asks for Protobuf without a `.proto` file, so only a gRPC server knows its message types. */
  readonly grpcOnly?: boolean
  /** The frozen response of a stub that has only one. */
  readonly constant?: ProcessorResponse | undefined
  respond(request: ProcessorRequest): ProcessorResponse | Promise<ProcessorResponse>
}

export interface StubContext {
  readonly hooks: HookSet
  readonly dataSources: DataSources
  readonly problems: Problems
  readonly unknownIsWarning: boolean
}

const HTTP_KEYS =
  'StatusCode ResponseHeaders Headers Method Uri RequestHeaders PathParameters ReasonPhrase Version TrailingHeaders'.split(
    ' ',
  )

const CONTENT_TYPES = {
  Json: 'application/json',
  Yaml: 'application/yaml',
  Xml: 'application/xml',
  XmlElement: 'application/xml',
  MessagePack: 'application/msgpack',
  ProtobufMessage: 'application/x-protobuf',
  Binary: 'application/octet-stream',
}

export const NOT_FOUND: Stub = statusStub('DefaultNotFoundTransaction', 404)
export const INTERNAL_ERROR: Stub = statusStub('DefaultInternalErrorTransaction', 500)

/** By lower-case name. Each entry is left with its effective `ProcessorConfiguration`. */
export function buildStubs(entries: readonly BoundStub[], context: StubContext): Map<string, Stub> {
  checkUniqueNames(entries, context.problems, { ignoreCase: true })
  const stubs = new Map([NOT_FOUND, INTERNAL_ERROR].map((stub) => [stub.name.toLowerCase(), stub]))
  const reserved = new Set(stubs.keys())
  for (const entry of entries) {
    const key = entry.Name.toLowerCase()
    if (reserved.has(key)) context.problems.add(entry, 'Name', 'a built-in stub has this name. Choose another.')
    stubs.set(key, buildStub(entry, context))
  }
  return stubs
}

function statusStub(name: string, StatusCode: number): Stub {
  const constant = Object.freeze({ metadata: { Http: { StatusCode } } })
  return { name, delayMs: 0, dataSources: [], constant, respond: () => constant }
}

function buildStub(entry: BoundStub, context: StubContext): Stub {
  const { problems } = context
  const dataSources = context.dataSources.select(entry, problems)
  const grpcOnly = [entry.RequestBodyDeserialization, entry.ResponseBodySerialization].some(leftToGrpc)
  const stub = {
    name: entry.Name,
    delayMs: entry.DelayMs ?? 0,
    fault: entry.Fault,
    dataSources,
    grpcOnly,
    respond: () => ({}),
  }
  const processor = processorOf(entry, context)
  if (!processor) return stub
  const { run, configuration } = processor
  const decoding = leftToGrpc(entry.RequestBodyDeserialization) ? undefined : entry.RequestBodyDeserialization
  const encoding = leftToGrpc(entry.ResponseBodySerialization) ? undefined : entry.ResponseBodySerialization
  const decode = decoding && createDeserializer(decoding, problems)
  const encode = encoding && createSerializer(encoding, problems)
  // The text of a built-in processor is a document already, not a value to put in quotes.
  const textIsDocument = Object.values(BUILT_IN_PROCESSORS).some((builtIn) => builtIn.run === run)

  const decoded = ({ body, metadata }: ProcessorRequest): ProcessorRequest => ({
    body: decode && isBytes(body) ? decode(body, "the request's body") : body,
    metadata,
  })
  const encoded = (response: ProcessorResponse): ProcessorResponse => {
    checkResponse(response)
    const { body, metadata } = response
    if (!encode || body === undefined || body === null) return { body, metadata }
    const ResponseHeaders = { 'content-type': CONTENT_TYPES[encoding.Serializer], ...metadata?.Http?.ResponseHeaders }
    return {
      body: encode(textIsDocument && typeof body === 'string' ? Buffer.from(body) : body, "the response's body"),
      metadata: { ...metadata, Http: { ...metadata?.Http, ResponseHeaders } },
    }
  }
  const respond = (request: ProcessorRequest) =>
    andThen(run({ configuration, request: decoded(request), dataSources }), encoded)
  if (!isConstant(run) || decode) return { ...stub, respond }
  const constant = problems.attempt(entry, 'ProcessorConfiguration', () => respond({ body: null, metadata: {} }))
  return constant ? { ...stub, respond, constant: Object.freeze(constant as ProcessorResponse) } : stub
}

function leftToGrpc(format: SerializeConfig | DeserializeConfig | undefined): boolean {
  if (!format || ('Serializer' in format ? format.Serializer : format.Deserializer) !== 'ProtobufMessage') return false
  return protoFileOf(format.SpecificType ?? {}) === undefined
}

function processorOf(entry: BoundStub, { hooks, problems, unknownIsWarning }: StubContext) {
  if (entry.Processor === undefined) {
    if (!entry.Fault) problems.add(entry, 'Processor', 'it is required, unless the stub has a Fault.')
    return undefined
  }
  const isOld = entry.ProcessorSpecificConfiguration !== undefined
  if (isOld && entry.ProcessorConfiguration !== undefined) {
    problems.add(entry, 'ProcessorSpecificConfiguration', 'it is the old name of ProcessorConfiguration. Keep one.')
  }
  const keys = { nameKey: 'Processor', configurationKey: `Processor${isOld ? 'Specific' : ''}Configuration` }
  const request = { kind: 'processor', hooks, builtIn: BUILT_IN_PROCESSORS, entry, problems, unknownIsWarning } as const
  const processor = resolveHook({ ...request, ...keys })
  if (processor)
    Object.assign(entry, { ProcessorConfiguration: processor.configuration, ProcessorSpecificConfiguration: undefined })
  return processor
}

/** A processor that returns its body bare, or misplaces its status, must not be answered as an empty 200. */
function checkResponse(response: ProcessorResponse): void {
  if (!isPlainObject(response as unknown)) {
    throw new ThenwiseError(`A processor must return { body, metadata }, but gave ${show(response)}.`)
  }
  const { metadata = {} } = response
  checkOptionNames("A processor's response", response, ['body', 'metadata', 'timestamp'])
  checkOptionNames("A response's metadata", metadata, METADATA_KEYS)
  checkOptionNames('metadata.Http', metadata.Http ?? {}, HTTP_KEYS)
  checkOptionNames('metadata.Grpc', metadata.Grpc ?? {}, ['StatusCode', 'Message', 'Rpc', 'RequestHeaders'])
}
