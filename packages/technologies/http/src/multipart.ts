import { checkOptionNames, isPlainObject, ThenwiseError } from '@thenwise/base/support'
import { randomUUID } from 'node:crypto'
import { isBlob, isFormData, readBlob, toBytes } from './contents.ts'
import { fieldOrDateText, type FieldValue } from './urls.ts'

/** A file, or another part with its own type, in a multipart body. */
export interface MultipartFile {
  /** The part's bytes, or text that is sent as UTF-8. */
  readonly content: string | Uint8Array
  /** The name that the server is told. */
  readonly filename?: string
  /** Default: the type of a `Blob`, else `application/octet-stream`. */
  readonly contentType?: string
}

type FilePart = Omit<MultipartFile, 'content'> & { readonly content: MultipartFile['content'] | Blob }

export type Part = FieldValue | Blob | FilePart

type Parts = Readonly<Record<string, Part | readonly Part[] | undefined>>
type Entry = readonly [name: string, part: Part]

// An object cannot hold the order of a form whose names repeat, so loaded parts keep theirs under this key.
const IN_ORDER = Symbol('parts in order')

function entriesOf(fields: Parts | FormData): readonly Entry[] {
  if (isFormData(fields)) {
    // As a browser and fetch send it.
    const crlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n')
    return [...fields].map(([name, value]) => [crlf(name), typeof value === 'string' ? crlf(value) : value])
  }
  if (!isPlainObject(fields)) {
    throw new ThenwiseError('multipart must be a plain object of fields and files, or the global FormData.')
  }
  if (IN_ORDER in fields) return fields[IN_ORDER] as Entry[]
  return Object.entries(fields).flatMap(([name, parts]) =>
    [parts].flat().flatMap((part): Entry[] => (part === undefined ? [] : [[name, part]])),
  )
}

/** The same parts with their blobs read, or nothing if they can be encoded as they are. */
export function loadParts(fields: Parts | FormData): Promise<Parts> | undefined {
  const entries = entriesOf(fields)
  if (!isFormData(fields) && !entries.some(([, part]) => isBlob(part) || holdsBlob(part))) return undefined
  return Promise.all(entries.map(loadEntry)).then((loaded) => ({ [IN_ORDER]: loaded }) as Parts)
}

function holdsBlob(part: Part): part is MultipartFile & { content: Blob } {
  return isPlainObject(part) && isBlob(part.content)
}

async function loadEntry([name, given]: Entry): Promise<Entry> {
  const part = isBlob(given) ? { content: given } : given
  if (!holdsBlob(part)) return [name, part]
  const { name: ownName = 'blob', type } = part.content as Blob & { name?: string }
  const { filename = ownName, contentType = type || undefined } = part
  return [name, { ...part, filename, contentType, content: await readBlob(part.content, name) }]
}

export function encodeMultipart(fields: Parts | FormData): { bytes: Uint8Array; type: string } {
  const boundary = `thenwise-${randomUUID()}`
  const chunks: Uint8Array[] = []
  for (const [name, part] of entriesOf(fields)) {
    const [head, content] = encodePart(name, part)
    const disposition = `Content-Disposition: form-data; name=${quote(name)}`
    chunks.push(Buffer.from(`--${boundary}\r\n${disposition}${head}\r\n\r\n`), content, Buffer.from('\r\n'))
  }
  chunks.push(Buffer.from(`--${boundary}--\r\n`))
  return { bytes: Buffer.concat(chunks), type: `multipart/form-data; boundary=${boundary}` }
}

function encodePart(name: string, part: Part): [head: string, content: Uint8Array] {
  if (!isPlainObject(part)) return ['', Buffer.from(fieldOrDateText(name, part, 'multipart'))]
  checkOptionNames(`The part "${name}"`, part, ['content', 'filename', 'contentType'])
  const { content, filename, contentType = 'application/octet-stream' } = part as FilePart
  if (/[\r\n]/.test(contentType)) throw new ThenwiseError(`The contentType of the part "${name}" has a line break.`)
  const file = filename === undefined ? '' : `; filename=${quote(filename)}`
  return [`${file}\r\nContent-Type: ${contentType}`, toBytes(content, `${name}.content`)]
}

// The escapes that browsers use.
function quote(text: string): string {
  return `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`
}
