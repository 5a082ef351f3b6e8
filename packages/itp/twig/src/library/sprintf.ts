import { fail, spendText } from '../limits.ts'
import { formatNumber, truncate } from '../numbers.ts'
import { castNumber, toText, type Value } from '../values.ts'

const PLACEHOLDER = /%(?:(\d+)\$)?((?:[-+ 0]|'.){0,4})(\d*)(?:\.(\d+))?(.?)/gs
const RADIXES: Record<string, number> = { b: 2, o: 8, u: 10, x: 16, X: 16 }

function convert(letter: string, value: Value, precision: number | undefined): string {
  const radix = RADIXES[letter]
  if (radix) {
    const digits = BigInt.asUintN(64, truncate(castNumber(value))).toString(radix)
    return letter === 'X' ? digits.toUpperCase() : digits
  }
  if (letter === 's') return toText(value).slice(0, precision)
  if (letter === 'd') return String(truncate(castNumber(value)))
  if (letter === 'c') return String.fromCharCode(Number(castNumber(value)))
  if (letter === 'f' || letter === 'F') return formatNumber(castNumber(value), precision ?? 6, '.', '')
  if (letter === 'e') return Number(castNumber(value)).toExponential(precision ?? 6)
  return fail(`The filter "format" does not know %${letter}. Write %% for a percent sign.`)
}

/** PHP's `sprintf`. */
export function sprintf(format: Value, ...values: Value[]): string {
  let next = 0
  return toText(format).replace(
    PLACEHOLDER,
    (_, position: string | undefined, flags: string, width: string, precision: string | undefined, letter: string) => {
      if (letter === '%') return '%'
      const index = position ? Number(position) - 1 : next++
      if (!(index in values)) fail('The filter "format" has fewer values than placeholders.')
      const switches = flags.replace(/'./gs, '')
      const filler = /'(.)/s.exec(flags)?.[1] ?? (switches.includes('0') ? '0' : ' ')
      const signed = 'defF'.includes(letter)
      let text = convert(letter, values[index], precision ? Number(precision) : undefined)
      if (signed && switches.includes('+') && !text.startsWith('-')) text = `+${text}`
      spendText(Math.max(text.length, Number(width)))
      if (switches.includes('-')) return text.padEnd(Number(width), filler)
      const sign = signed && filler === '0' && /^[+-]/.test(text) ? text.charAt(0) : ''
      return sign + text.slice(sign.length).padStart(Number(width) - sign.length, filler)
    },
  )
}
