import { maskSecrets } from './secrets.ts'

/** The kind of a failure. Messages may be reworded, but a code keeps its meaning. */
export type ErrorCode =
  | 'THENWISE_MISMATCH'
  | 'THENWISE_CANNOT_TELL'
  | 'THENWISE_DOUBT'
  | 'THENWISE_BAD_INPUT'
  | 'THENWISE_NOT_INSTALLED'
  | 'THENWISE_NO_MOCK_ADDRESS'
  | 'THENWISE_ERROR'

/** A failure whose message is complete and free of secrets. Commands print it without a stack trace. */
export class ThenwiseError extends Error {
  override name = 'ThenwiseError'
  /** The kind of failure. Default: that of its cause, else `THENWISE_ERROR`. A subclass may have codes of its own. */
  declare code: ErrorCode | (string & {})
  // Not an own property, which the runners would print under the message.
  readonly #transient: boolean

  constructor(message: string, options: { cause?: unknown; code?: ErrorCode; transient?: boolean } = {}) {
    super(maskSecrets(message), 'cause' in options ? { cause: options.cause } : undefined)
    const value = options.code ?? inheritedCode(options.cause)
    Object.defineProperty(this, 'code', { value, writable: true, configurable: true })
    this.#transient = options.transient ?? false
  }

  /** Whether a waiting check may try again after this error. */
  get transient(): boolean {
    return this.#transient
  }
}

/** By its text, since the cause may come from the other of our two builds. */
export function inheritedCode(cause: unknown): ErrorCode {
  const code = codeOf(cause)
  return code?.startsWith('THENWISE_') ? (code as ErrorCode) : 'THENWISE_ERROR'
}

/** A wrong option, setting or value. The problem should say how to fix it. */
export function badInput(problem: string): ThenwiseError {
  return new ThenwiseError(problem, { code: 'THENWISE_BAD_INPUT' })
}

/** A check that lacks evidence. The problem should say what was missing. */
export function cannotTell(problem: string, cause?: unknown): ThenwiseError {
  return new ThenwiseError(problem, { code: 'THENWISE_CANNOT_TELL', ...(cause === undefined ? {} : { cause }) })
}

/** A missing driver or program. The problem should say how to install it. */
export function notInstalled(problem: string): ThenwiseError {
  return new ThenwiseError(problem, { code: 'THENWISE_NOT_INSTALLED' })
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
  const code = inheritedCode(cause) === 'THENWISE_NOT_INSTALLED' ? 'THENWISE_NOT_INSTALLED' : 'THENWISE_BAD_INPUT'
  return new ThenwiseError(`${formatPlace(place)}: ${problem}`, { code, ...(cause === undefined ? {} : { cause }) })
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
