import type { MockRequest } from './request.ts'

/** What a mocker and each of its routes remember. */
export class RequestHistory {
  #requests: MockRequest[] = []

  /** The requests, oldest first. */
  get requestHistory(): readonly MockRequest[] {
    return this.#requests
  }

  /** How many requests there were. */
  get callCount(): number {
    return this.#requests.length
  }

  /** Whether there was any request. */
  get called(): boolean {
    return this.callCount > 0
  }

  /** Whether there was exactly one request. */
  get calledOnce(): boolean {
    return this.callCount === 1
  }

  /** The latest request. */
  get lastRequest(): MockRequest | null {
    return this.#requests.at(-1) ?? null
  }

  /** Forgets the requests. Routes stay, and response lists are not rewound. */
  reset(): void {
    this.#requests = []
  }

  /** The same as `reset`. */
  resetMock(): void {
    this.reset()
  }

  /** @internal */
  record(request: MockRequest): void {
    this.#requests.push(request)
  }
}
