export const LIMITS = {
  fileBytes: 4 * 1024 * 1024,
  depth: 100,
  /** Values after aliases and placeholders are expanded. */
  values: 1_000_000,
  placeholderDepth: 50,
  /** Characters that placeholders may produce in all. */
  text: 16 * 1024 * 1024,
} as const
