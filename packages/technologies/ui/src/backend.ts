/** An element to act on. */
export interface UiTarget {
  /** A JavaScript expression that gives the element in the page, or null if it has left. */
  readonly expression: string
}

/**
 * What a browser driver supplies. Throw a `ThenwiseError`, and make it `transient` only if nothing was done to the
 * page, because an action that fails that way is tried again.
 */
export interface UiBackend {
  /** Loads a page, and rejects if it cannot be loaded. */
  navigate(url: string, timeoutMs: number): Promise<void>
  /** The page's address now. */
  url(): Promise<string>
  /** The page's title now. */
  title(): Promise<string>
  /** Evaluates a JavaScript expression in the page, and gives its value, which JSON can hold. */
  evaluate(expression: string): Promise<unknown>
  /** Clicks as a user would, once. */
  click(target: UiTarget, timeoutMs: number): Promise<void>
  /** Empties a field, so that the page sees an input event. */
  clear(target: UiTarget, timeoutMs: number): Promise<void>
  /** Types into the element, which has the focus. */
  type(target: UiTarget, text: string): Promise<void>
  /** Presses keys together, such as `Control` and `a`, wherever the focus is. */
  press(keys: readonly string[]): Promise<void>
  /** A PNG of the window. */
  screenshot(): Promise<Uint8Array>
  /** The console's lines and uncaught errors so far. */
  console(): readonly string[]
}
