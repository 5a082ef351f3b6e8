import { escapeRegExp } from '@thenwise/base/support'
import { renderTemplate, TemplateError } from '@thenwise/itp/twig'

/** Reads and writes a date as templates do, so that rules and templates agree on what "+1 hour" means. */
function reformat(text: string, format: string): string | undefined {
  try {
    return renderTemplate('{{ text | date(format, false) }}', { text, format })
  } catch (error) {
    if (error instanceof TemplateError) return undefined
    throw error
  }
}

/** Milliseconds since 1970. UTC unless the text names a zone. */
export function instantOf(text: string): number | undefined {
  // Twig takes no text for now, and any number for Unix time. The space keeps 20300102 a date.
  const parts = text.trim() === '' ? undefined : reformat(`${text} `, 'U v')?.split(' ')
  return parts && Number(parts[0]) * 1000 + Number(parts[1])
}

// Each captures the day of the month.
const FULL_DATES = [
  /^\s*\d{4}(?:[-/]\d\d?[-/]|\d\d)(\d\d?)/,
  /^\s*\d\d?\/(\d\d?)\/\d{4}/,
  /\b(\d\d?)(?:[.-]\d\d?[.-]|(?:st|nd|rd|th)?[ -]?[a-z]{3,9}[ ,-]{0,2})\d{4}/i,
  /\b[a-z]{3,9}\.? (\d\d?)(?:st|nd|rd|th)?,? \d{4}/i,
]

/** Whether the text names a year, a month and a day that the month has. */
export function isCalendarDate(text: string): boolean {
  const day = FULL_DATES.map((form) => form.exec(text)?.[1]).find(Boolean)
  return Number(day) === Number(reformat(`${text} `, 'j'))
}

const NUMBER = '\\d\\d?'
const WORD = '[A-Za-z]+'
const ZONE = '[+-]\\d\\d(?::?\\d\\d)?|[A-Za-z][\\w/+-]*'
const SHAPES = new Map([
  ...[...'djmnyHGhgis'].map((letter) => [letter, NUMBER] as const),
  ...[...'DlMFaAS'].map((letter) => [letter, WORD] as const),
  ...Object.entries({ Y: '\\d{4}', v: '\\d{3}', u: '\\d{6}', U: '-?\\d+', e: ZONE, T: ZONE }),
  ...Object.entries({ O: '[+-]\\d{4}', P: '[+-]\\d\\d:\\d\\d', p: 'Z|[+-]\\d\\d:\\d\\d' }),
])
const TOKEN = /\\?./gs
const ZONE_LETTERS = 'eTOPp'

/** A letter that PHP writes but cannot read back, or that is not read here. */
export function unreadableLetter(format: string): string | undefined {
  return format.match(TOKEN)?.find((token) => /^[NwzWotLBIZcr]$/.test(token))
}

/** The instant of a text that PHP would write in exactly this format. */
export function instantInFormat(text: string, format: string): number | undefined {
  const tokens = format.match(TOKEN) ?? []
  const letters = tokens.filter((token) => SHAPES.has(token))
  const source = tokens.map((token) => (SHAPES.has(token) ? `(${SHAPES.get(token)})` : escapeRegExp(token.slice(-1))))
  const fields = new RegExp(`^${source.join('')}$`).exec(text)?.slice(1)
  if (!fields) return undefined
  const plain = plainDate((wanted) => fields.find((_, index) => wanted.includes(letters[index]!)))
  const written = reformat(plain, letters.join('|'))?.split('|')
  const same = letters.every(
    (letter, index) => `u${ZONE_LETTERS}`.includes(letter) || written?.[index] === fields[index],
  )
  return same ? instantOf(plain) : undefined
}

function plainDate(field: (letters: string) => string | undefined): string {
  if (field('U')) return `@${field('U')}`
  const short = Number(field('y') ?? 70)
  const year = field('Y') ?? (short < 70 ? 2000 : 1900) + short
  const time = `${field('HGhg') ?? 0}:${field('i') ?? '00'}:${field('s') ?? '00'}.${field('uv') ?? 0}`
  return `${field('dj') ?? 1}-${field('mnMF') ?? 1}-${year} ${time} ${field('aA') ?? ''} ${field(ZONE_LETTERS) ?? ''}`
}
