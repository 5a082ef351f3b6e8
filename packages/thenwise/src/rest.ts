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
} from '@thenwise/technologies/rest'
export type { RequestMetadata, ResponseMetadata, RestSessionOptions } from '@thenwise/technologies/rest'
