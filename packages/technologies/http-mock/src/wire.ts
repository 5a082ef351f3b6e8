import { stringify, type ParsedUrlQueryInput } from 'node:querystring'
import { isAnyArrayBuffer } from 'node:util/types'

/** A copy of a body in any of the shapes that clients take. */
export async function bytesOf(body: unknown): Promise<Buffer> {
  if (typeof body === 'string') return Buffer.from(body)
  if (isAnyArrayBuffer(body)) return bytesOf(new Uint8Array(body))
  if (ArrayBuffer.isView(body)) return Buffer.from(new Uint8Array(body.buffer, body.byteOffset, body.byteLength))
  const chunks: Buffer[] = []
  for await (const chunk of body as AsyncIterable<unknown>) chunks.push(await bytesOf(chunk))
  return Buffer.concat(chunks)
}

/** Undici takes an object, pairs, or names and values in one flat list. */
export function headersOf(given: object | null | undefined): Record<string, string> {
  const list: unknown[] = given && Symbol.iterator in given ? [...(given as unknown[])] : Object.entries(given ?? {})
  const flat = Array.isArray(list[0]) ? list.flat() : list
  const headers: Record<string, string> = {}
  for (let index = 0; index < flat.length; index += 2) {
    if (flat[index + 1] === undefined) continue
    const name = String(flat[index]).toLowerCase()
    headers[name] = [Object.hasOwn(headers, name) ? headers[name] : [], flat[index + 1]].flat().join(', ')
  }
  return headers
}

export function encodeQuery(query: ParsedUrlQueryInput | undefined): string {
  const text = query ? stringify(query) : ''
  return text && `?${text}`
}
