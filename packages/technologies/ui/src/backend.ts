import type { Hop } from './by.ts'
import type { PageRequest } from './page-script.ts'

/**
 * What a browser driver supplies. Errors are ThenwiseErrors, and `transient` only if nothing was done to the page,
 * because an action that fails that way is tried again.
 */
export interface UiBackend {
  navigate(url: string, timeoutMs: number): Promise<void>
  url(): Promise<string>
  title(): Promise<string>
  /** Calls `PAGE_SCRIPT` with the request. */
  evaluate(request: PageRequest): Promise<unknown>
  click(hops: readonly Hop[], timeoutMs: number): Promise<void>
  clear(hops: readonly Hop[], timeoutMs: number): Promise<void>
  /** Types into the element, which has the focus. */
  type(hops: readonly Hop[], text: string): Promise<void>
  /** Presses keys together, wherever the focus is. */
  press(keys: readonly string[]): Promise<void>
  screenshot(): Promise<Uint8Array>
  /** The console's lines and uncaught errors so far. */
  console(): readonly string[]
}
