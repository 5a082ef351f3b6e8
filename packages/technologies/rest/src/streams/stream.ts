import type { BlindSpot } from '@thenwise/base/capture'
import { badInput, formatDuration, maskSecrets, now } from '@thenwise/base/support'
import type { Scenario } from '@thenwise/engine/scenario'
import { resolveUrl, type RequestInput } from '@thenwise/technologies/http'
import type { MessageMetadata } from '@thenwise/technologies/messaging'
import type { SessionInside } from '../rest-session.ts'

/** What both kinds of stream share: a name, a limit on opening, and the meaning of their end. */
export class StreamState {
  readonly name: string
  readonly session: SessionInside
  readonly scenario: Scenario
  readonly #request: RequestInput
  #endedAt: number | undefined
  #heardAt = 0

  constructor(session: SessionInside, request: RequestInput, scenario: Scenario) {
    const { host, pathname } = resolveUrl(session.client.http.baseUrl, request.path ?? '')
    this.name = maskSecrets(host + pathname)
    this.session = session
    this.scenario = scenario
    this.#request = request
  }

  /** Its timeout ends before the test's own, so that the failure says what was awaited. */
  get request(): RequestInput & { readonly timeoutMs: number } {
    const own = this.#request.timeoutMs ?? this.session.client.http.timeoutMs
    return { ...this.#request, timeoutMs: Math.max(0, Math.min(own, this.scenario.deadline - now())) }
  }

  get ended(): boolean {
    return this.#endedAt !== undefined
  }

  noteMessage(): void {
    this.#heardAt = now()
  }

  noteEnd(): void {
    this.#endedAt ??= now()
  }

  /** A stream that answered and ended is complete. One that ended with no answer may never have heard the action. */
  async findBlindSpot(): Promise<BlindSpot | undefined> {
    if (this.#endedAt === undefined || this.#heardAt > this.scenario.actedAt) return undefined
    const ago = formatDuration(now() - this.#endedAt)
    const fix = 'To judge what it had sent as a finished recording, close the handler first.'
    return { reason: `the server ended ${this.name} ${ago} ago, with no message since the test's last action. ${fix}` }
  }
}

export function refuseMetadata(metadata: MessageMetadata, kind: string): void {
  const fields = ['key', 'headers', 'routingKey', 'properties', 'partition'] as const
  const field = fields.find((name) => metadata[name] !== undefined)
  if (field) throw badInput(`A message on ${kind} has no ${field}. Put it in the content.`)
}
