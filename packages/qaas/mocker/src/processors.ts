import { messageOf, ThenwiseError } from '@thenwise/base/support'
import { setHeaders } from '@thenwise/technologies/http'
import { z } from 'zod'
import { defineProcessor, type ProcessorHook } from './define-processor.ts'
import {
  bytesOf,
  isBytes,
  textOf,
  type MockMetadata,
  type ProcessorRequest,
  type ProcessorResponse,
} from './messages.ts'

const TEXT = 'text/plain; charset=utf-8'

const status = z.int().min(200).max(999)
const text = z.string().optional()
const headers = z
  .record(z.string(), z.string())
  .superRefine((given, context) => {
    try {
      setHeaders({}, given)
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) })
    }
  })
  .optional()
const common = { StatusCode: status.default(200), ContentType: text, ResponseHeaders: headers }
const switches = (on: boolean) => ({
  IncludeUri: z.boolean().default(on),
  IncludeRequestHeaders: z.boolean().default(on),
  IncludePathParameters: z.boolean().default(on),
})

interface Common {
  readonly StatusCode: number
  readonly ContentType?: string | undefined
  readonly ResponseHeaders?: Record<string, string> | undefined
}

function respond(body: unknown, config: Common, usualType?: string, kept?: MockMetadata): ProcessorResponse {
  const ResponseHeaders = setHeaders({}, config.ResponseHeaders)
  const type = config.ContentType ?? ResponseHeaders['content-type'] ?? usualType
  if (type) ResponseHeaders['content-type'] = type
  return { body, metadata: { ...kept, Http: { ...kept?.Http, StatusCode: config.StatusCode, ResponseHeaders } } }
}

function bodyTypeOf(body: unknown): string {
  if (body === null || body === undefined) return 'null'
  return isBytes(body) ? 'bytes' : Array.isArray(body) ? 'array' : typeof body
}

/** The parts of the request that the three `Include…` switches ask for. */
function partsOf({ metadata }: ProcessorRequest, config: Record<keyof ReturnType<typeof switches>, boolean>) {
  return {
    uri: config.IncludeUri ? metadata.Http?.Uri : undefined,
    requestHeaders: config.IncludeRequestHeaders ? (metadata.Http ?? metadata.Grpc)?.RequestHeaders : undefined,
    pathParameters: config.IncludePathParameters ? metadata.Http?.PathParameters : undefined,
  }
}

function valueOf(values: Readonly<Record<string, string>> = {}, name: string | undefined): string | undefined {
  const wanted = name?.toLowerCase()
  return Object.entries(values).find(([key]) => key.toLowerCase() === wanted)?.[1]
}

const StatusCodeTransactionProcessor = defineProcessor({
  configuration: z.object({ StatusCode: status }),
  process: ({ configuration }) => respond(undefined, configuration),
})

const StaticResponseProcessor = defineProcessor({
  configuration: z.object({ Body: text, ...common }),
  process: ({ configuration }) => respond(configuration.Body ?? '', configuration, TEXT),
})

const PassThroughProcessor = defineProcessor({
  configuration: z.object({ PreserveMetaData: z.boolean().default(true), ...common }),
  process: ({ configuration, request }) =>
    respond(request.body, configuration, undefined, configuration.PreserveMetaData ? request.metadata : undefined),
})

const TextTransformProcessor = defineProcessor({
  configuration: z.object({
    TrimWhitespace: z.boolean().default(false),
    SearchText: text,
    ReplacementText: text,
    Prefix: text,
    Suffix: text,
    ...common,
  }),
  process({ configuration, request }) {
    const { TrimWhitespace, SearchText, ReplacementText = '', Prefix = '', Suffix = '' } = configuration
    const trimmed = TrimWhitespace ? textOf(request.body).trim() : textOf(request.body)
    const replaced = SearchText ? trimmed.replaceAll(SearchText, () => ReplacementText) : trimmed
    return respond(Prefix + replaced + Suffix, configuration, TEXT)
  },
})

const DataSourceResponseProcessor = defineProcessor({
  configuration: z.object({
    DataSourceName: text,
    SelectionMode: z.enum(['First', 'Last', 'ByIndex']).default('First'),
    Index: z.int().min(0).default(0),
    FallbackBody: text,
    ...common,
  }),
  async process({ configuration, dataSources }) {
    const { DataSourceName: name, SelectionMode: mode, Index, FallbackBody } = configuration
    const source = dataSources.find((candidate) => name === undefined || candidate.name === name)
    const item = (await source?.items())?.at({ First: 0, Last: -1, ByIndex: Index }[mode])
    if (item) return respond(item.body, configuration)
    if (FallbackBody !== undefined) return respond(Buffer.from(FallbackBody), configuration)
    const lack = source
      ? `"${source.name}" has no such item`
      : `DataSourceNames lacks ${name ? `"${name}"` : 'a source'}`
    throw new ThenwiseError(`${lack}, and there is no FallbackBody.`)
  },
})

const rule = z
  .object({
    RequestHeaderName: text,
    PathParameterName: text,
    ExpectedValue: z.string(),
    ResponseBody: text,
    ...common,
  })
  .refine(
    (given) => given.RequestHeaderName ?? given.PathParameterName,
    'it needs RequestHeaderName or PathParameterName.',
  )

const ConditionalResponseProcessor = defineProcessor({
  configuration: z.object({
    Rules: z.array(rule).default([]),
    DefaultBody: text,
    DefaultStatusCode: status.default(404),
    DefaultContentType: text,
    DefaultResponseHeaders: headers,
  }),
  process({ configuration, request: { metadata } }) {
    const match = configuration.Rules.find(
      ({ RequestHeaderName, PathParameterName, ExpectedValue }) =>
        ExpectedValue ===
        (valueOf((metadata.Http ?? metadata.Grpc)?.RequestHeaders, RequestHeaderName) ??
          valueOf(metadata.Http?.PathParameters, PathParameterName)),
    )
    if (match) return respond(match.ResponseBody ?? '', match, TEXT)
    const { DefaultStatusCode: StatusCode, DefaultContentType: ContentType, DefaultResponseHeaders } = configuration
    const fallback = { StatusCode, ContentType, ResponseHeaders: DefaultResponseHeaders }
    return respond(configuration.DefaultBody ?? '', fallback, TEXT)
  },
})

const RequestEchoProcessor = defineProcessor({
  configuration: z.object({ ...switches(true), ...common }),
  process({ configuration, request }) {
    const { body = null } = request
    const Body = isBytes(body)
      ? { base64: bytesOf(body).toString('base64'), text: textOf(body), length: body.length }
      : body
    const { uri: Uri, requestHeaders: RequestHeaders, pathParameters: PathParameters } = partsOf(request, configuration)
    const echo = { BodyType: bodyTypeOf(body), Body, Uri, RequestHeaders, PathParameters }
    return respond(echo, configuration, 'application/json')
  },
})

const JsonEnvelopeProcessor = defineProcessor({
  configuration: z.object({
    BodyPropertyName: z.string().min(1).default('data'),
    IncludeBodyType: z.boolean().default(true),
    ...switches(false),
    ...common,
  }),
  process({ configuration, request }) {
    const { body = null } = request
    const envelope = {
      bodyType: configuration.IncludeBodyType ? bodyTypeOf(body) : undefined,
      ...partsOf(request, configuration),
      [configuration.BodyPropertyName]: isBytes(body) ? bytesOf(body).toString('base64') : body,
    }
    return respond(envelope, configuration, 'application/json')
  },
})

const ProblemDetailsProcessor = defineProcessor({
  configuration: z.object({
    Type: z.string().default('about:blank'),
    Title: z.string().default('An error occurred'),
    Detail: text,
    Instance: text,
    UseRequestUriAsInstance: z.boolean().default(true),
    Extensions: z.record(z.string(), z.string()).optional(),
    ...common,
    StatusCode: status.default(500),
  }),
  process({ configuration, request }) {
    const { Type: type, Title: title, StatusCode, Detail: detail, Instance, UseRequestUriAsInstance } = configuration
    const instance = Instance ?? (UseRequestUriAsInstance ? request.metadata.Http?.Uri : undefined)
    const problem = { type, title, status: StatusCode, detail, instance, ...configuration.Extensions }
    return respond(problem, configuration, 'application/problem+json')
  },
})

export const BUILT_IN_PROCESSORS: Readonly<Record<string, ProcessorHook>> = {
  StatusCodeTransactionProcessor,
  StaticResponseProcessor,
  PassThroughProcessor,
  TextTransformProcessor,
  DataSourceResponseProcessor,
  ConditionalResponseProcessor,
  RequestEchoProcessor,
  JsonEnvelopeProcessor,
  ProblemDetailsProcessor,
}

/** Whether it gives the same response to every request. */
export function isConstant(run: ProcessorHook['run']): boolean {
  return run === StatusCodeTransactionProcessor.run || run === StaticResponseProcessor.run
}
