import { formatDate } from '../dates/format.ts'
import { Moment } from '../dates/moment.ts'
import { modifyDate, parseDate } from '../dates/parse.ts'
import { UTC, zoneNamed } from '../dates/zones.ts'
import { toText, type Value } from '../values.ts'
import { callables, type Callable, type Callables } from './callable.ts'

/** Twig's `date()`: an integer is Unix time, and the zone `false` keeps the date's own. */
export function toMoment(value: Value, zone?: Value): Moment {
  const moment = value instanceof Moment ? value : parseDate(toText(value).replace(/^-?\d+$/, '@$&'))
  return zone === false ? moment : new Moment(moment.ms, zone ? zoneNamed(toText(zone)) : UTC)
}

/** The members of PHP's date object that templates commonly use. */
export function dateMember(moment: Moment, name: string, [argument]: Value[]): Value {
  if (name === 'format') return formatDate(moment, toText(argument))
  if (name === 'modify') return modifyDate(moment, toText(argument))
  return name === 'timestamp' || name === 'getTimestamp' ? Math.floor(moment.ms / 1000) : undefined
}

function currentDate(format: string): Callable {
  return ['', () => formatDate(toMoment('now'), format)]
}

export const DATE_FUNCTIONS: Callables = callables({
  date: ['date? timezone?', toMoment],
  new_date_iso8601: currentDate('c'),
  new_date_iso8601_zulu: currentDate('Y-m-d\\TH:i:s.v\\Z'),
  new_date_rfc2822: currentDate('r'),
  new_date_rfc7231: currentDate('D, d M Y H:i:s \\G\\M\\T'),
})

export const DATE_FILTERS: Callables = callables({
  date: [
    'format? timezone?',
    (value, format, zone) => formatDate(toMoment(value, zone), toText(format ?? 'F j, Y H:i')),
  ],
  date_modify: ['modifier', (value, modifier) => modifyDate(toMoment(value, false), toText(modifier))],
})
