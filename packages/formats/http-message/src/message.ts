import { isSecretName, MASK, show } from '@thenwise/base/support'

/** The body of a message for which a simulator sent nothing. */
export const EMPTY_BODY = 'empty_body'

/** A recorded request or response. */
export interface HttpMessage {
  readonly method?: string | undefined
  readonly uri?: string | undefined
  readonly path?: string | undefined
  readonly status?: number | undefined
  readonly headers: Readonly<Record<string, readonly string[]>>
  /** Parsed JSON, null if it was empty or not JSON, or `EMPTY_BODY`. */
  readonly body: unknown
  /** The bytes of the body as they were received. */
  readonly rawBody?: Uint8Array | undefined
}

export function headerValues({ headers }: HttpMessage, name: string): string[] {
  return Object.entries(headers).flatMap(([key, values]) => (key.toLowerCase() === name.toLowerCase() ? values : []))
}

/** Without the bytes, a null body cannot be told from none. */
export function isBodiless({ body, rawBody }: HttpMessage): boolean {
  return rawBody ? rawBody.length === 0 : body === null || body === undefined || body === EMPTY_BODY
}

/** A value for a failure line, hidden if a name on its path marks a secret. */
export function showFound(path: readonly string[], value: unknown): string {
  if (value === undefined) return 'nothing'
  return value !== null && value !== '' && path.some(isSecretName) ? MASK : show(withoutSecrets(value, 0), 200)
}

function withoutSecrets(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null || depth > 7) return value
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, depth + 1))
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, isSecretName(key) ? MASK : withoutSecrets(item, depth + 1)]),
  )
}
