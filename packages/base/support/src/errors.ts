import { maskSecrets } from './secrets.ts'

/** A failure whose message is complete and free of secrets. Commands print it without a stack trace. */
export class ThenwiseError extends Error {
  override name = 'ThenwiseError'
  // Not own properties, which the runners would print under the message.
  readonly #transient: boolean

  constructor(message: string, options: { cause?: unknown; transient?: boolean } = {}) {
    super(maskSecrets(message), 'cause' in options ? { cause: options.cause } : undefined)
    this.#transient = options.transient ?? false
  }

  /** Whether a waiting check may try again after this error. */
  get transient(): boolean {
    return this.#transient
  }
}

/** A place in a user's file. */
export interface Place {
  readonly file: string
  readonly line?: number | undefined
}

export function formatPlace({ file, line }: Place): string {
  return line === undefined ? file : `${file}:${line}`
}

/** Bad input in a user's file. The problem should say how to fix it. */
export function fileError(place: Place, problem: string, cause?: unknown): ThenwiseError {
  return new ThenwiseError(`${formatPlace(place)}: ${problem}`, cause === undefined ? {} : { cause })
}

/** Unlike `instanceof`, also true for errors of another realm, such as Node's own under Jest. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}

export function messageOf(error: unknown): string {
  if (!isError(error)) return String(error)
  // A refused connection to a name with several addresses has no message of its own.
  const { errors } = error as { errors?: unknown }
  if (error.message === '' && Array.isArray(errors)) return errors.map(messageOf).join('; ')
  return error.message || error.name
}

/** The `code` of a system or driver error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code
  return typeof code === 'string' ? code : undefined
}
