import { ThenwiseError } from '@thenwise/base/support'
import { regExpOf } from '../validator.ts'
import type { Random } from './random.ts'

/** Makes text. An open repetition such as `+` goes up to `stretch` beyond its least. */
export type TextMaker = (random: Random, stretch: number) => string

const LONGEST_TEXT = 1_000_000
const PRINTABLE = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index))
const TOKEN =
  /\[(?:[^\]\\]|\\.)*\]|\\(?:[pP]\{[^}]*\}|u\{\w+\}|u\w{4}|x\w\w|.)|\((?:\?(?:<?[=!]|:|<\w+>))?|(?:[*+?]|\{\d+(?:,\d*)?\})\??|./gsu
const REPEATS: Readonly<Record<string, readonly [number, number]>> = {
  '*': [0, Infinity],
  '+': [1, Infinity],
  '?': [0, 1],
}

/** Turns a regular expression into a maker of text that matches it. */
export function patternMaker(pattern: string): TextMaker {
  const tokens = [...(pattern.match(TOKEN) ?? [])].reverse()
  const refuse = (reason: string): never => {
    throw new ThenwiseError(`Text cannot be generated for the "pattern" ${pattern}: ${reason}.`)
  }
  const alternatives = (): TextMaker => {
    const branches: TextMaker[][] = [[]]
    for (let token = tokens.pop(); token !== undefined && token !== ')'; token = tokens.pop()) {
      if (token === '|') branches.push([])
      else branches.at(-1)!.push(repeated(atom(token)))
    }
    return (random, stretch) => random.pick(branches).reduce((text, part) => text + part(random, stretch), '')
  }
  const atom = (token: string): TextMaker => {
    if (/^(?:\(\?<?[=!]|\\[1-9k])/.test(token)) refuse('it has a lookaround or a back reference')
    if (token.startsWith('(')) return alternatives()
    if (['^', '$', '\\b', '\\B'].includes(token)) return () => ''
    if (!/^[[\\.]/.test(token)) return () => token
    const characters = charactersOf(token)
    return characters.length > 0 ? (random) => random.pick(characters) : refuse(`no character matches ${token}`)
  }
  const repeated = (part: TextMaker): TextMaker => {
    const [, sign, from, comma, to] = /^(?:([*+?])|\{(\d+)(,)?(\d*)\})/.exec(tokens.at(-1) ?? '') ?? []
    if (sign === undefined && from === undefined) return part
    tokens.pop()
    const [least, most] = REPEATS[sign ?? ''] ?? [Number(from), comma ? Number(to || Infinity) : Number(from)]
    return (random, stretch) => {
      let text = ''
      for (let left = random.integer(least, Math.min(most, least + stretch)); left > 0; left--) {
        text += part(random, stretch)
        if (text.length > LONGEST_TEXT) refuse('the text is too long')
      }
      return text
    }
  }
  return alternatives()
}

/** What a class or an escape matches: printable ASCII if possible. */
function charactersOf(token: string): string[] {
  const matcher = regExpOf(`^${token}$`)
  const printable = PRINTABLE.filter((character) => matcher.test(character))
  if (printable.length > 0) return printable
  return Array.from({ length: 0xd800 }, (_, code) => String.fromCharCode(code)).filter((one) => matcher.test(one))
}
