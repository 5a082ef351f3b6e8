import { show } from '@thenwise/base/support'
import { fail } from '../limits.ts'

export interface Zone {
  readonly name: string
  /** Milliseconds ahead of UTC. */
  offsetAt(ms: number): number
  abbreviationAt(ms: number): string
}

const HOUR = 3_600_000
const ABBREVIATION_HOURS = new Map(
  Object.entries({
    ...{ UTC: 0, GMT: 0, Z: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3 },
    ...{ WAT: 1, CAT: 2, SAST: 2, EAT: 3, PKT: 5, HKT: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
    ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, HST: -10 },
  }),
)
// Each locale knows the abbreviations of its own region only.
const LOCALES = ['en-US', 'en-GB', 'en-ZA', 'en-IN', 'en-AU']
const regions = new Map<string, Zone>()

export function pad(number: number, width = 2): string {
  return String(number).padStart(width, '0')
}

export function offsetText(offset: number, separator: string): string {
  const minutes = Math.floor(Math.abs(offset) / 60_000)
  return `${offset < 0 ? '-' : '+'}${pad(Math.floor(minutes / 60))}${separator}${pad(minutes % 60)}`
}

function readOffset(text: string): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] =
    /^(?:GMT|UTC)?([+-])(\d\d?)(?::?([0-5]\d))?(?::(\d\d))?$/i.exec(text) ?? []
  return sign ? Number(`${sign}1000`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) : undefined
}

function fixedZone(name: string, offset: number): Zone {
  return { name, offsetAt: () => offset, abbreviationAt: () => name }
}

export const UTC = fixedZone('UTC', 0)

function region(name: string): Zone {
  const formats = new Map<string, Intl.DateTimeFormat>()
  const label = (locale: string, timeZoneName: 'short' | 'longOffset', ms: number): string => {
    const format =
      formats.get(locale + timeZoneName) ?? new Intl.DateTimeFormat(locale, { timeZone: name, timeZoneName })
    formats.set(locale + timeZoneName, format)
    return format.formatToParts(ms).find((part) => part.type === 'timeZoneName')?.value ?? ''
  }
  const offsetAt = (ms: number): number => readOffset(label('en-US', 'longOffset', ms)) ?? 0
  // Throws for a name that is no zone.
  offsetAt(0)
  return {
    name,
    offsetAt,
    abbreviationAt: (ms) =>
      LOCALES.map((locale) => label(locale, 'short', ms)).find((text) => /^[A-Z]+$/.test(text)) ??
      offsetText(offsetAt(ms), '').replace(/00$/, ''),
  }
}

export function findZone(name: string): Zone | undefined {
  const hours = ABBREVIATION_HOURS.get(name.toUpperCase())
  if (hours !== undefined) return fixedZone(name.toUpperCase(), hours * HOUR)
  const offset = readOffset(name)
  if (offset !== undefined) return fixedZone(offsetText(offset, ':'), offset)
  try {
    if (!regions.has(name)) regions.set(name, region(name))
    return regions.get(name)
  } catch {
    return undefined
  }
}

export function zoneNamed(name: string): Zone {
  return findZone(name) ?? fail(`Unknown time zone ${show(name, 60)}. Write it like UTC, +02:00 or Africa/Nairobi.`)
}
