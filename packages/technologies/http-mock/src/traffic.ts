import { CaptureWriter } from '@thenwise/base/capture'
import { maskSecrets } from '@thenwise/base/support'
import { formatStatus, maskHeaders } from '@thenwise/technologies/http'
import type { RequestMetadata, ResponseMetadata } from '@thenwise/technologies/rest'
import { NO_BODY, type MockRequest } from './request.ts'
import type { Reply } from './responses.ts'
import { headersOf } from './wire.ts'

/** The captures of one mocker. */
export class MockTraffic {
  readonly requests: CaptureWriter<Uint8Array, RequestMetadata> = new CaptureWriter({
    name: 'HTTP mock (requests)',
    from: 'test',
    to: 'HTTP mock',
    summarize: ({ metadata }) => maskSecrets(`${metadata.method} ${metadata.url}`),
  })
  readonly responses: CaptureWriter<Uint8Array, ResponseMetadata> = new CaptureWriter({
    name: 'HTTP mock (responses)',
    from: 'HTTP mock',
    to: 'test',
    summarize: ({ metadata: { status, method, url } }) => maskSecrets(`${formatStatus(status)} to ${method} ${url}`),
  })

  received({ method, url, headers, body }: MockRequest): void {
    this.requests.append(body, { method, url, headers: maskHeaders(headers) })
  }

  answered({ method, url }: MockRequest, { status, headers, body }: Reply): void {
    const metadata = { method, url, status, headers: maskHeaders(headersOf(headers)) }
    this.responses.append(Buffer.isBuffer(body) ? body : NO_BODY, metadata)
  }
}
