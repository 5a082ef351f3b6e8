export type { ClientTls } from '@thenwise/base/system'
export type {
  Fields,
  HttpAuth,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
  MultipartFile,
} from '@thenwise/technologies/http'
export {
  hasBodyText,
  hasHeader,
  hasJson,
  hasStatus,
  RestConfiguration,
  RestSession,
  RestSteps,
  RestTests,
  serve,
} from '@thenwise/technologies/rest'
export type {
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
