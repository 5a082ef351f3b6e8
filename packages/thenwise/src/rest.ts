export type { ClientTls, Fields, HttpAuth, HttpHeaders, HttpRequest, HttpResponse, MultipartFile } from '@thenwise/http'
export {
  hasBodyText,
  hasHeader,
  hasJson,
  hasStatus,
  RestConfiguration,
  RestSession,
  RestSteps,
  RestTests,
} from '@thenwise/rest'
export type { RequestMetadata, ResponseMetadata, RestSessionOptions } from '@thenwise/rest'
