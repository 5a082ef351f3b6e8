import { fail } from '../limits.ts'
import type { Zone } from './zones.ts'

export const DAY = 86_400_000
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
export const MONTHS = 'January February March April May June July August September October November December'.split(' ')

/** An instant in a zone: what `date()` gives. */
export class Moment {
  readonly ms: number
  readonly zone: Zone

  constructor(ms: number, zone: Zone) {
    if (Number.isNaN(new Date(ms).getTime())) fail('The date is out of range.')
    this.ms = ms
    this.zone = zone
  }

  /** A time that a change of clocks repeats is the first one; one that it skips moves forward. */
  static fromWallClock(wall: Date, zone: Zone): Moment {
    const { ms } = new Moment(wall.getTime(), zone)
    const [before, after] = [zone.offsetAt(ms - DAY), zone.offsetAt(ms + DAY)]
    return new Moment(ms - ([before, after].find((offset) => zone.offsetAt(ms - offset) === offset) ?? before), zone)
  }

  /** A date whose UTC fields show the local time. */
  wallClock(): Date {
    return new Date(this.ms + this.zone.offsetAt(this.ms))
  }
}
