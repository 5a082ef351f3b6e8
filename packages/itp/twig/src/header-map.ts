const headerMaps = new WeakSet<object>()

/** Headers for a template's context: a plain map whose names a template finds in any letter case. */
export function headerMap(headers: Record<string, string[]>): object {
  const map = { ...headers }
  headerMaps.add(map)
  return map
}

export function isHeaderMap(value: object): boolean {
  return headerMaps.has(value)
}
