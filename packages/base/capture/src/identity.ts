import type { Capture } from './capture.ts'
import type { Provenance } from './provenance.ts'

// Registered, because the ES module and CommonJS builds can meet in one process.
const OWNER = Symbol.for('thenwise.capture')

/** Says of a list that it has an entry for each of the capture's items, now and later. */
export function growingWith(capture: Capture, list: readonly unknown[]): void {
  Object.defineProperty(list, OWNER, { value: capture, configurable: true })
}

/** The capture, given itself or a list that grows with it. */
export function captureOf(value: unknown): Capture | undefined {
  return isCapture(value) ? value : (value as { [OWNER]?: Capture } | null | undefined)?.[OWNER]
}

/** A capture that a user has implemented has none. */
export function provenanceOf(capture: Capture | undefined): Provenance | undefined {
  return (capture as { provenance?: Provenance } | undefined)?.provenance
}

export function isCapture(value: unknown): value is Capture {
  const { subscribe, items } = (value ?? {}) as Partial<Capture>
  return typeof subscribe === 'function' && Array.isArray(items)
}

/** How many items these captures hold together. */
export function totalLength(captures: readonly Capture[]): number {
  return captures.reduce((total, { length }) => total + length, 0)
}
