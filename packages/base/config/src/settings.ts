/** The section whose keys every other section inherits. */
export const DEFAULT_SECTION = 'default'

export interface Setting {
  /** As typed, with placeholders unresolved. */
  readonly value: string
  /** Starts a message: a file and line, or the source of an override. */
  readonly origin: string
  /** What a relative path starts from. An override has none. */
  readonly folder?: string
  /** It comes from code, so a placeholder in it is just text. */
  readonly literal?: boolean
}

/** Settings by section and key, both in their `normalName`. */
export type Settings = ReadonlyMap<string, ReadonlyMap<string, Setting>>

export function normalName(name: string): string {
  return name.trim().toLowerCase().normalize()
}

/** A later layer wins. */
export function mergeSettings(layers: readonly Settings[]): Settings {
  const merged = new Map<string, Map<string, Setting>>()
  for (const layer of layers) {
    for (const [name, settings] of layer) merged.set(name, new Map([...(merged.get(name) ?? []), ...settings]))
  }
  return merged
}
