import { ThenwiseError } from '@thenwise/base/support'

/** Playwright passes every message through the global `setImmediate`, so with a fake one it would never answer. */
export function needRealTimers(): void {
  // Both runners' fake timers carry their clock.
  if (!('clock' in globalThis.setImmediate)) return
  throw new ThenwiseError("Playwright cannot run under fake timers. Use real ones; page.clock fakes the page's time.")
}
