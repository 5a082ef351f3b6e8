import { ThenwiseError } from '@thenwise/base/support'
import type { MockRequest } from './request.ts'

/** The base of the mocker's own failures. */
export class MockException extends ThenwiseError {
  override name = 'MockException'
}

/** No route matched a request. `fetch` gives it as the `cause` of a TypeError. */
export class NoMockAddress extends MockException {
  override name = 'NoMockAddress'
  // Not an own property, which the runners would print with its secret headers.
  readonly #request: MockRequest

  constructor(request: MockRequest, hint?: string) {
    super(`No mock address: ${request.toString()}${hint ? `\n${hint}` : ''}`, { code: 'THENWISE_NO_MOCK_ADDRESS' })
    this.#request = request
  }

  /** The request that nothing matched. */
  get request(): MockRequest {
    return this.#request
  }
}
