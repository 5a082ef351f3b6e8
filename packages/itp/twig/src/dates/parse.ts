import { show } from '@thenwise/base/support'
import { fail } from '../limits.ts'
import { Moment, MONTHS, WEEKDAYS } from './moment.ts'
import { findZone, UTC, zoneNamed, type Zone } from './zones.ts'

/** What a text says. The rest comes from the date that it modifies. */
interface Reading {
  instant?: number
  year?: number | undefined
  month?: number
  day?: number | undefined
  /** Milliseconds after midnight. */
  time?: number
  /** Whether the time is midnight, unless one is given. */
  midnight?: boolean
  zone?: Zone
  weekday?: { day: number; direction: number }
  edge?: string
  readonly shift: Record<Scale, number>
}
type Scale = 'months' | 'days' | 'workdays' | 'ms'
/** Gives false if the words are not valid after all. */
type Reader = (reading: Reading, ...groups: (string | undefined)[]) => boolean | void

const LONGEST_DATE = 200
const UNITS: Record<string, [Scale, number]> = {
  msec: ['ms', 1],
  millisecond: ['ms', 1],
  sec: ['ms', 1000],
  second: ['ms', 1000],
  min: ['ms', 60_000],
  minute: ['ms', 60_000],
  hour: ['ms', 3_600_000],
  day: ['days', 1],
  weekday: ['workdays', 1],
  week: ['days', 7],
  fortnight: ['days', 14],
  month: ['months', 1],
  year: ['months', 12],
}
const DIRECTIONS: Record<string, number> = { next: 1, last: -1, previous: -1, this: 0 }
const DIRECTION = Object.keys(DIRECTIONS).join('|')
const MONTH = `(${namesOf(MONTHS)}|sept)(?![a-z])\\.?`
const DAY_OF_MONTH = '(\\d\\d?)(?:st|nd|rd|th)?(?![\\d:])'

function namesOf(names: readonly string[]): string {
  return names.flatMap((name) => [name, name.slice(0, 3)]).join('|')
}

function indexIn(names: readonly string[], word = ''): number {
  return names.findIndex((name) => name.toLowerCase().startsWith(word.toLowerCase()))
}

function setDate(reading: Reading, year?: string, month = '', day?: string): boolean {
  reading.year = year === undefined ? undefined : Number(year)
  reading.month = /\d/.test(month) ? Number(month) - 1 : indexIn(MONTHS, month)
  reading.day = day === undefined ? undefined : Number(day)
  return reading.month >= 0 && reading.month < 12 && (reading.day ?? 1) <= 31
}

function setTime(reading: Reading, hours = '0', minutes = '0', seconds = '0', fraction = '', half?: string): boolean {
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours)
  const ms = Number(fraction.padEnd(3, '0').slice(0, 3))
  reading.time = ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + ms
  return Number(hours) <= (half ? 12 : 24) && Number(minutes) < 60 && Number(seconds) <= 60
}

const PHRASES: [string, Reader][] = [
  ['[\\s,]+|now\\b', () => {}],
  [
    '@(-?\\d+(?:\\.\\d+)?)',
    (reading, seconds) => {
      reading.instant = Math.round(Number(seconds) * 1000)
      reading.zone = zoneNamed('+00:00')
    },
  ],
  ['(\\d{4})[-/](\\d\\d?)[-/](\\d\\d?)(?!\\d)', setDate],
  [
    '(\\d{4})(\\d\\d)(\\d\\d)t?(\\d\\d)(\\d\\d)(\\d\\d)(?!\\d)',
    (reading, year, month, day, ...time) => setDate(reading, year, month, day) && setTime(reading, ...time),
  ],
  ['(\\d{4})-(\\d\\d)(?!\\d)', (reading, year, month) => setDate(reading, year, month, '1')],
  ['(\\d\\d?)/(\\d\\d?)/(\\d{4})', (reading, month, day, year) => setDate(reading, year, month, day)],
  ['(\\d\\d?)[.-](\\d\\d?)[.-](\\d{4})', (reading, day, month, year) => setDate(reading, year, month, day)],
  [
    `${DAY_OF_MONTH}[ -]*${MONTH}(?:[ ,-]*(\\d{4}))?`,
    (reading, day, month, year) => setDate(reading, year, month, day),
  ],
  [`${MONTH} *(\\d{4})`, (reading, month, year) => setDate(reading, year, month, '1')],
  [
    `${MONTH}(?: *${DAY_OF_MONTH}(?:[ ,]+(\\d{4}))?)?`,
    (reading, month, day, year) => setDate(reading, year, month, day),
  ],
  ['t?(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d+))?)?(?: *([ap])m\\b)?', setTime],
  ['(\\d\\d?) *([ap])m\\b', (reading, hours, half) => setTime(reading, hours, '0', '0', '', half)],
  ['noon\\b', (reading) => setTime(reading, '12')],
  [
    '(today|midnight|tomorrow|yesterday)\\b',
    (reading, word = '') => {
      reading.midnight = true
      reading.shift.days += { tomorrow: 1, yesterday: -1 }[word.toLowerCase()] ?? 0
    },
  ],
  ['(first|last) day of\\b', (reading, edge = '') => void (reading.edge = edge.toLowerCase())],
  [
    `([+-]? *\\d{1,13}|${DIRECTION}) *(${Object.keys(UNITS).join('|')})s?\\b`,
    (reading, amount = '', unit = '') => {
      const [scale, size] = UNITS[unit.toLowerCase()]!
      reading.shift[scale] += size * (DIRECTIONS[amount.toLowerCase()] ?? Number(amount.replaceAll(' ', '')))
    },
  ],
  [
    'ago\\b',
    ({ shift }) => {
      for (const scale of Object.keys(shift) as Scale[]) shift[scale] *= -1
    },
  ],
  [
    `(?:(${DIRECTION}) +)?(${namesOf(WEEKDAYS)})\\b(?! +\\w+ +week)`,
    (reading, direction = 'this', day) => {
      reading.weekday = { day: indexIn(WEEKDAYS, day), direction: DIRECTIONS[direction.toLowerCase()] ?? 0 }
      reading.midnight = true
    },
  ],
  ['(\\d{4})(\\d\\d)(\\d\\d)(?!\\d)', setDate],
  [
    '\\(?((?:gmt|utc)?[+-]\\d\\d?(?::?\\d\\d)?|[a-z]+(?:/[\\w+-]+)*)\\)?',
    (reading, name = '') => {
      const zone = findZone(name)
      if (zone) reading.zone ??= zone
      return zone !== undefined
    },
  ],
]
const READERS = PHRASES.map(([pattern, reader]) => [new RegExp(`^(?:${pattern})`, 'i'), reader] as const)

function read(text: string): Reading {
  const reading: Reading = { shift: { months: 0, days: 0, workdays: 0, ms: 0 } }
  const refuse = (): never =>
    fail(`Cannot read ${show(text, 60)} as a date. Write it like "2030-01-02T03:04:05Z", "now" or "+1 hour".`)
  if (text.length > LONGEST_DATE) refuse()
  for (let rest = text; rest !== '';) {
    const [pattern, reader] = READERS.find(([candidate]) => candidate.test(rest)) ?? refuse()
    const [words, ...groups] = pattern.exec(rest)!
    if (reader(reading, ...groups) === false) refuse()
    rest = rest.slice(words.length)
  }
  return reading
}

function moveCalendar(wall: Date, { weekday, edge, shift }: Reading): void {
  const addDays = (days: number): number => wall.setUTCDate(wall.getUTCDate() + days)
  if (weekday) {
    const ahead = (weekday.day - wall.getUTCDay() + 7) % 7
    addDays(weekday.direction < 0 ? ahead - 7 : ahead || 7 * weekday.direction)
  }
  const month = wall.getUTCMonth() + shift.months
  if (edge === 'last') wall.setUTCMonth(month + 1, 0)
  else wall.setUTCMonth(month, edge ? 1 : wall.getUTCDate() + shift.days)
  // Whole weeks at once, but never the last day, which must not be on a weekend.
  const weeks = Math.trunc((shift.workdays - Math.sign(shift.workdays)) / 5)
  addDays(weeks * 7)
  for (let left = shift.workdays - weeks * 5; left !== 0;) {
    addDays(Math.sign(left))
    if (wall.getUTCDay() % 6 !== 0) left -= Math.sign(left)
  }
}

function apply(reading: Reading, base: Moment): Moment {
  const start = new Moment(reading.instant ?? base.ms, base.zone)
  const wall = start.wallClock()
  const { year, month, day, time = reading.midnight ? 0 : undefined } = reading
  if (month !== undefined) {
    wall.setUTCFullYear(year ?? wall.getUTCFullYear(), month, reading.edge ? 1 : (day ?? wall.getUTCDate()))
  }
  if (time !== undefined) wall.setUTCHours(0, 0, 0, time)
  moveCalendar(wall, reading)
  const moved = wall.getTime() === start.wallClock().getTime() ? start : Moment.fromWallClock(wall, base.zone)
  return new Moment(moved.ms + reading.shift.ms, base.zone)
}

/** PHP's `new DateTime(text)`, in UTC unless the text names a zone. */
export function parseDate(text: string): Moment {
  const reading = read(text)
  if (reading.month !== undefined) reading.midnight = true
  return apply(reading, new Moment(Date.now(), reading.zone ?? UTC))
}

/** PHP's `DateTime::modify`. */
export function modifyDate(moment: Moment, text: string): Moment {
  return apply(read(text), moment)
}
