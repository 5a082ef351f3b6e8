import { asBuffer, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'

const DEEPEST_HEADER = 32
const WHOLE_TYPES = /^(?:(?:unsigned)?(?:byte|short|int)|long|u?int\d+|timestamp)$/
// The broker removes the first, and a quorum queue counts deliveries in the others.
const CHANGING_HEADERS = ['BCC', 'x-delivery-count', 'x-acquired-count']

/** A header as amqplib must be given it. It would send a Date or a Map as an empty table, and cut fractions off. */
export function fieldValue(value: unknown, path: string, depth = 0): unknown {
  if (typeof value === 'bigint') return typed('long', value, path)
  if (typeof value !== 'object' || value === null) return value
  if (depth > DEEPEST_HEADER) throw new ThenwiseError(`Headers may nest at most ${DEEPEST_HEADER} levels deep.`)
  if (ArrayBuffer.isView(value)) return asBuffer(value as Uint8Array)
  if (Array.isArray(value)) return value.map((item, index) => fieldValue(item, `${path}[${index}]`, depth + 1))
  if (!isPlainObject(value)) {
    const allowed = 'text, a number, a bigint, a boolean, null, bytes, a list or a plain object'
    const advice = `A time is { '!': 'timestamp', value: seconds }.`
    throw new ThenwiseError(`${path} must be ${allowed}, but is ${show(value)}. ${advice}`)
  }
  const type = depth > 0 ? value['!'] : undefined
  if (type === 'decimal') return decimal(value['value'], path)
  if (typeof type === 'string' && WHOLE_TYPES.test(type)) return typed(type, value['value'], path)
  const entries = Object.entries(value).map(([name, item]) => [name, fieldValue(item, `${path}.${name}`, depth + 1)])
  return Object.fromEntries(entries)
}

/** Equal for the headers of one message, as they were given to amqplib and as they come from the broker. */
export function headersDigest(headers: object | undefined): string {
  const lasting = Object.entries(headers ?? {}).filter(
    ([name, value]) => value !== undefined && !CHANGING_HEADERS.includes(name),
  )
  if (lasting.length === 0) return ''
  lasting.sort(([a], [b]) => (a < b ? -1 : 1))
  return JSON.stringify(lasting, (_, given: unknown) => {
    const value = isPlainObject(given) && '!' in given ? given['value'] : given
    return typeof value === 'bigint' || Number.isInteger(value) ? `${BigInt(value as number)}n` : value
  })
}

function typed(type: string, value: unknown, path: string): object {
  if (typeof value !== 'bigint' && !Number.isInteger(Number(value))) {
    throw new ThenwiseError(`${path} is of the type ${type}, so it must be a whole number, but is ${show(value)}.`)
  }
  if (typeof value !== 'bigint') return { '!': type, value }
  const isTime = type === 'timestamp'
  if (value !== (isTime ? BigInt.asUintN(64, value) : BigInt.asIntN(64, value))) {
    const room = isTime ? 'unsigned' : 'signed'
    throw new ThenwiseError(`${path} is ${value}, which does not fit AMQP's ${room} 64 bits. Send it as text.`)
  }
  return { '!': type, value: Number.isSafeInteger(Number(value)) ? Number(value) : value }
}

function decimal(value: unknown, path: string): object {
  const { places, digits } = Object(value) as Record<string, unknown>
  const fits = (part: unknown, bits: number): boolean =>
    Number.isInteger(Number(part)) && Number(part) >= 0 && Number(part) < 2 ** bits
  if (fits(places, 8) && fits(digits, 32)) return { '!': 'decimal', value }
  const form = '{ places, digits }, as whole numbers of 8 and 32 unsigned bits'
  throw new ThenwiseError(`${path} is a decimal, so its value must be ${form}, but is ${show(value)}.`)
}
