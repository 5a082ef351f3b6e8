import { messageOf } from '@thenwise/base/support'

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '<': '>' }
const START = '(?<![^])'
const END = '(?![^])'
const END_OF_LAST_LINE = `(?=\\n?${END})`
const ESCAPES: Readonly<Record<string, string>> = {
  A: START,
  z: END,
  Z: END_OF_LAST_LINE,
  h: '[\\t\\p{Zs}]',
  R: '(?:\\r\\n|[\\n-\\r])',
}
const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  blank: ' \\t',
  digit: '0-9',
  lower: 'a-z',
  print: ' -~',
  punct: '!-\\/:-@\\[-`{-~',
  space: ' \\t-\\r',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
}
const ESCAPE = String.raw`\\(?:[pPx]\{[^}]*\}|[pP][A-Z]|[^])`
const CLASS = String.raw`\[\^?\]?(?:\[:\w+:\]|\\[^]|[^\\\]])*\]`
const TOKEN = new RegExp(
  String.raw`\\Q[^]*?(?:\\E|$)|${ESCAPE}|${CLASS}|\{\d+(?:,\d*)?\}|\(\?P<|\(\?#[^)]*\)|[^]`,
  'gu',
)
const CLASS_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:\w+:\]|[^]`, 'gu')

/** A PHP regular expression, with its delimiters and flags; or why it is not one. */
export function compilePcre(written: string): RegExp | string {
  const text = written.trim()
  const opener = text.charAt(0)
  const end = text.lastIndexOf(CLOSERS[opener] ?? opener)
  if (!/[^a-z\d\\]/i.test(opener) || end < 1) {
    return 'the pattern needs delimiters, as in /^a$/. If it holds a |, write the rules as a list'
  }
  const [, inline = '', source = ''] = /^(?:\(\?([imsx]+)\))?(.*)$/s.exec(text.slice(1, end))!
  const flags = text.slice(end + 1) + inline
  const unknown = /[^imsxuADS]/.exec(flags)
  if (unknown) return `the pattern has the unknown flag "${unknown[0]}"`
  try {
    const translated = translate(source, flags)
    const own = flags.includes('i') ? 'iu' : 'u'
    const pattern = new RegExp(translated, own)
    return flags.includes('A') ? new RegExp(`^(?:${translated})`, own) : pattern
  } catch (error) {
    return `the pattern is invalid or not supported (${messageOf(error).split(': ').at(-1)})`
  }
}

// Always for Unicode mode, which refuses an escape that it does not know rather than read it as a letter.
function translate(source: string, flags: string): string {
  const multiline = flags.includes('m')
  const lastEnd = flags.includes('D') ? END : END_OF_LAST_LINE
  const replacements = new Map([
    ['^', multiline ? '(?<![^\\n])' : START],
    ['$', multiline ? '(?![^\\n])' : lastEnd],
    ['.', flags.includes('s') ? '[^]' : '[^\\n]'],
    ['(?P<', '(?<'],
  ])
  let inComment = false
  return source.replace(TOKEN, (token) => {
    if (flags.includes('x')) {
      inComment = token === '#' || (inComment && token !== '\n')
      if (inComment || /^\s$/.test(token)) return ''
    }
    if (token.startsWith('(?#')) return ''
    if (token.startsWith('\\Q')) return token.replace(/^\\Q|\\E$/g, '').replace(/[^]/gu, literal)
    if (token.startsWith('\\')) return ESCAPES[token.slice(1)] ?? escape(token)
    if (/^\[./s.test(token)) return `[${token.slice(1, -1).replace(CLASS_TOKEN, classMember)}]`
    return /^[{}\]]$/.test(token) ? literal(token) : (replacements.get(token) ?? token)
  })
}

function classMember(token: string): string {
  if (token.startsWith('\\')) return escape(token)
  if (token === ']') return literal(token)
  if (token.length < 5) return token
  const name = token.slice(2, -2)
  if (!Object.hasOwn(POSIX_CLASSES, name)) throw new SyntaxError(`Unknown class ${token}`)
  return POSIX_CLASSES[name]!
}

function escape(token: string): string {
  const [, kind, name] = /^\\([pPx])\{?(\w+)/.exec(token) ?? []
  if (name === undefined) return /^\\[a-z\d]?$/i.test(token) ? token : literal(token.slice(1))
  if (kind === 'x') return `\\u{${name}}`
  return `\\${kind}{${name.length > 2 && name !== 'Any' ? 'Script=' : ''}${name}}`
}

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)!.toString(16)}}`
}
