export type { ClientTls } from '@thenwise/base/system'
export { hasJsonLike, type JsonLike } from '@thenwise/engine/matchers'
export { hasJsonPath, matchesSchema, type StandardSchema } from '@thenwise/formats/json-matchers'
export type {
  Fields,
  HttpAuth,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
  MultipartFile,
  RequestInput,
} from '@thenwise/technologies/http'
export {
  hasBodyText,
  hasCookie,
  hasHeader,
  hasJson,
  hasStatus,
  respondsWithin,
  RestConfiguration,
  RestSession,
  RestSteps,
  RestTests,
  serve,
} from '@thenwise/technologies/rest'
export type {
  CookieAttributes,
  Credentials,
  EventStreamHandler,
  EventStreamOptions,
  LoadOptions,
  OAuthClient,
  RequestMetadata,
  ResponseMetadata,
  RestSessionOptions,
  WebSocketHandler,
  WebSocketOptions,
} from '@thenwise/technologies/rest'
