import { now, ThenwiseError } from '@thenwise/base/support'
import { z } from 'zod'

const part = (lowest: number, highest: number) => z.int().min(lowest).max(highest).optional()
const offset = z.int().default(0)
const momentSchema = z.object({
  Year: part(1000, 9999),
  Month: part(1, 12),
  Day: part(1, 31),
  Hour: part(0, 23),
  Minute: part(0, 59),
  Second: part(0, 59),
  Millisecond: part(0, 999),
  DayOffset: offset,
  HourOffset: offset,
  MinuteOffset: offset,
  SecondOffset: offset,
  MillisecondOffset: offset,
})

const STANDARD_FORMATS: Readonly<Record<string, string>> = {
  o: 'yyyy-MM-ddTHH:mm:ss.fffffffK',
  s: 'yyyy-MM-ddTHH:mm:ss',
  u: "yyyy-MM-dd HH:mm:ss'Z'",
  r: "ddd, dd MMM yyyy HH:mm:ss 'GMT'",
}

export const dateTimeSchema = momentSchema.extend({
  TimeZone: z.string().refine(isTimeZone, 'Name an IANA time zone, such as Europe/Paris.').optional(),
  Format: z
    .string()
    .refine(
      (format) => format.length > 1 || /^[oOsurR]$/.test(format),
      'Write o, s, u, r or a pattern such as yyyy-MM-dd.',
    )
    .default('o'),
})
export const unixEpochTimeSchema = momentSchema.extend({
  UnixEpochScaleType: z.enum(['Seconds', 'Milliseconds']).default('Seconds'),
  UnixEpochObjectType: z.enum(['Long', 'String']).default('Long'),
})

const offsetFormats = new Map<string, Intl.DateTimeFormat>()

/** The zone's distance from UTC at a moment, as `+02:00`. */
function offsetAt(timeZone: string, epochMs: number): string {
  if (!offsetFormats.has(timeZone)) {
    offsetFormats.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }))
  }
  return /GMT([+-]\d\d:\d\d)/.exec(offsetFormats.get(timeZone)!.format(epochMs))?.[1] ?? '+00:00'
}

function isTimeZone(name: string): boolean {
  try {
    return offsetAt(name, 0) !== ''
  } catch {
    return false
  }
}

/** Now in UTC, with the fixed parts put in and the offsets added. */
function momentOf(config: z.output<typeof momentSchema>): number {
  const today = new Date(now())
  const [year, month] = [config.Year ?? today.getUTCFullYear(), config.Month ?? today.getUTCMonth() + 1]
  const lastDay = new Date(Date.UTC(year, month, 0)).getUTCDate()
  const day = config.Day ?? Math.min(today.getUTCDate(), lastDay)
  if (day > lastDay) throw new ThenwiseError(`Month ${month} of ${year} has no Day ${day}.`)
  return Date.UTC(
    year,
    month - 1,
    day + config.DayOffset,
    (config.Hour ?? today.getUTCHours()) + config.HourOffset,
    (config.Minute ?? today.getUTCMinutes()) + config.MinuteOffset,
    (config.Second ?? today.getUTCSeconds()) + config.SecondOffset,
    (config.Millisecond ?? today.getUTCMilliseconds()) + config.MillisecondOffset,
  )
}

export function unixEpochTime(config: z.output<typeof unixEpochTimeSchema>): number | string {
  const time = Math.floor(momentOf(config) / (config.UnixEpochScaleType === 'Seconds' ? 1000 : 1))
  return config.UnixEpochObjectType === 'String' ? String(time) : time
}

/** Writes the moment by a .NET format string, in English. */
export function dateTime(config: z.output<typeof dateTimeSchema>): string {
  const moment = momentOf(config)
  const zone = config.TimeZone === undefined ? '+00:00' : offsetAt(config.TimeZone, moment)
  const local = new Date(moment - Date.parse(`1970-01-01T00:00:00${zone}`))
  const hours = local.getUTCHours()
  const numbers: Record<string, number> = {
    M: local.getUTCMonth() + 1,
    d: local.getUTCDate(),
    H: hours,
    h: hours % 12 || 12,
    m: local.getUTCMinutes(),
    s: local.getUTCSeconds(),
  }
  const format = config.Format.length === 1 ? STANDARD_FORMATS[config.Format.toLowerCase()]! : config.Format
  return format.replace(/'[^']*'|"[^"]*"|\\.|%|K|\.?F+|([yMdHhmsftz])\1*/g, (token) => {
    const [letter, size] = [token.charAt(0), token.length]
    const fraction = String(local.getUTCMilliseconds()).padStart(3, '0').padEnd(7, '0')
    if (token.endsWith('F') && letter !== '\\') {
      return token.replace(/F+/, (digits) => fraction.slice(0, digits.length)).replace(/\.?0*$/, '')
    }
    if (size > 2 && 'Md'.includes(letter)) {
      const field = letter === 'M' ? 'month' : 'weekday'
      return local.toLocaleString('en-US', { timeZone: 'UTC', [field]: size === 3 ? 'short' : 'long' })
    }
    if (letter in numbers) return String(numbers[letter]).padStart(Math.min(size, 2), '0')
    if (letter === 'y') return String(local.getUTCFullYear()).slice(size > 2 ? 0 : -2)
    if (letter === 'f') return fraction.slice(0, size)
    if (letter === 't') return (hours < 12 ? 'AM' : 'PM').slice(0, size)
    if (letter === 'z') return size > 2 ? zone : zone.slice(0, 3).replace(/0(?=\d)/, size === 1 ? '' : '0')
    if (letter === 'K') return config.TimeZone === undefined ? 'Z' : zone
    return letter === '\\' ? token.slice(1) : token.slice(1, -1)
  })
}
