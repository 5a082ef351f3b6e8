const ACCESS_REFUSED = 403
export const NOT_FOUND = 404
/** The queue is exclusive to another connection. */
export const RESOURCE_LOCKED = 405
export const PRECONDITION_FAILED = 406

/** The code with which the broker refused a request, from the client's error or one that it has caused. */
export function replyCodeOf(error: unknown): number | undefined {
  const { code, cause } = Object(error) as { code?: unknown; cause?: unknown }
  if (typeof code === 'number') return code
  return cause === undefined ? undefined : replyCodeOf(cause)
}

export function isForbidden(error: unknown): boolean {
  const code = replyCodeOf(error)
  return code === ACCESS_REFUSED || code === RESOURCE_LOCKED
}
