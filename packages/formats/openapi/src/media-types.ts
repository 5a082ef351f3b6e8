/** `text/plain` of `Text/Plain; charset=utf-8`. */
export const essence = (mediaType: string): string => mediaType.split(';')[0]!.trim().toLowerCase()
export const isJsonType = (mediaType: string): boolean => /[/+]json$|\/x-amz-json-[\d.]+$/.test(essence(mediaType))
export const isXmlType = (mediaType: string): boolean => /[/+]xml$/.test(essence(mediaType))

/** The parameters of a header such as `Content-Type`, by lower-case name. */
export function parametersOf(header: string): Map<string, string> {
  const found = header.matchAll(/;\s*([^\s=;]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g)
  return new Map(
    [...found].map(([, name, quoted, bare]) => [name!.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? bare!]),
  )
}

/** The most specific of the offered types that covers the sent one. */
export function fittingType(offered: readonly string[], sent: string): string | undefined {
  const type = essence(sent)
  const given = parametersOf(sent)
  // Parameters only decide between entries of one type, such as two versions.
  const agreement = (name: string): number =>
    [...parametersOf(name)].reduce(
      (sum, [key, value]) => sum + (given.get(key)?.toLowerCase() === value.toLowerCase() ? 1 : -1),
      0,
    )
  const wider = [
    type.replace(/\/.*\+/, '/*+'),
    isJsonType(type) ? 'application/json' : type,
    type.replace(/\/.*/, '/*'),
  ]
  return [type, ...wider, '*/*']
    .flatMap((wanted) => offered.filter((name) => essence(name) === wanted).sort((a, b) => agreement(b) - agreement(a)))
    .at(0)
}
