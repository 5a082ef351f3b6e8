import { spendText } from '../limits.ts'
import { DAY, MONTHS, WEEKDAYS, type Moment } from './moment.ts'
import { offsetText, pad } from './zones.ts'

type Letter = (wall: Date, moment: Moment) => string | number | undefined

const LONGEST_FIELD = 32

function dayOfYear(wall: Date): number {
  return Math.round((wall.getTime() - new Date(wall).setUTCMonth(0, 1)) / DAY)
}

function daysInMonth(wall: Date, month: number): number {
  return new Date(new Date(wall).setUTCMonth(month + 1, 0)).getUTCDate()
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(wall: Date): Date {
  return new Date(wall.getTime() + (4 - (wall.getUTCDay() || 7)) * DAY)
}

function offsetOf({ ms, zone }: Moment): number {
  return zone.offsetAt(ms)
}

const LETTERS: Record<string, Letter> = {
  d: (wall) => pad(wall.getUTCDate()),
  D: (wall) => WEEKDAYS[wall.getUTCDay()]?.slice(0, 3),
  j: (wall) => wall.getUTCDate(),
  l: (wall) => WEEKDAYS[wall.getUTCDay()],
  N: (wall) => wall.getUTCDay() || 7,
  S: (wall) => ['th', 'st', 'nd', 'rd'][(wall.getUTCDate() % 30) % 20] ?? 'th',
  w: (wall) => wall.getUTCDay(),
  z: dayOfYear,
  W: (wall) => pad(Math.floor(dayOfYear(thursdayOf(wall)) / 7) + 1),
  o: (wall) => thursdayOf(wall).getUTCFullYear(),
  F: (wall) => MONTHS[wall.getUTCMonth()],
  m: (wall) => pad(wall.getUTCMonth() + 1),
  M: (wall) => MONTHS[wall.getUTCMonth()]?.slice(0, 3),
  n: (wall) => wall.getUTCMonth() + 1,
  t: (wall) => daysInMonth(wall, wall.getUTCMonth()),
  L: (wall) => daysInMonth(wall, 1) - 28,
  Y: (wall) => pad(wall.getUTCFullYear(), 4),
  y: (wall) => pad(wall.getUTCFullYear() % 100),
  a: (wall) => (wall.getUTCHours() < 12 ? 'am' : 'pm'),
  A: (wall) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'),
  B: (_, { ms }) => pad(Math.floor(((((ms + DAY / 24) % DAY) + DAY) % DAY) / (DAY / 1000)), 3),
  g: (wall) => wall.getUTCHours() % 12 || 12,
  G: (wall) => wall.getUTCHours(),
  h: (wall) => pad(wall.getUTCHours() % 12 || 12),
  H: (wall) => pad(wall.getUTCHours()),
  i: (wall) => pad(wall.getUTCMinutes()),
  s: (wall) => pad(wall.getUTCSeconds()),
  u: (wall) => pad(wall.getUTCMilliseconds() * 1000, 6),
  v: (wall) => pad(wall.getUTCMilliseconds(), 3),
  e: (_, { zone }) => zone.name,
  I: (_, { ms, zone }) =>
    Number([0, 6].some((month) => zone.offsetAt(new Date(ms).setUTCMonth(month, 1)) < zone.offsetAt(ms))),
  O: (_, moment) => offsetText(offsetOf(moment), ''),
  P: (_, moment) => offsetText(offsetOf(moment), ':'),
  p: (_, moment) => offsetText(offsetOf(moment), ':').replace('+00:00', 'Z'),
  T: (_, { ms, zone }) => zone.abbreviationAt(ms),
  Z: (_, moment) => offsetOf(moment) / 1000,
  c: (_, moment) => formatDate(moment, 'Y-m-d\\TH:i:sP'),
  r: (_, moment) => formatDate(moment, 'D, d M Y H:i:s O'),
  U: (_, { ms }) => Math.floor(ms / 1000),
}

/** PHP's `date` letters. A backslash makes the next character literal. */
export function formatDate(moment: Moment, format: string): string {
  const wall = moment.wallClock()
  spendText(format.length * LONGEST_FIELD)
  return format.replace(/\\(.)|[a-z]/gis, (letter, literal?: string) => {
    spendText(1)
    return literal ?? String(LETTERS[letter]?.(wall, moment) ?? letter)
  })
}
