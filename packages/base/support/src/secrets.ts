export const MASK = '***'

const SECRET_WORDS =
  'passw(?:or)?d|passphrase|pwd|secret|token|api[-_ ]?key|access[-_ ]?key|private[-_ ]?key|authorization|bearer|cookie'
// The word ends the name, so `token_url` and `password_min_length` stay readable.
const SECRET_NAME = new RegExp(
  `(?:${SECRET_WORDS}|credentials?|(?:auth|subscription)[-_]?key|^x-auth|(?:^|[-_.])pass)(?:[-_]?key)?$`,
  'i',
)
const NAME = `(?:${SECRET_WORDS})(?:[-_]?key)?`
/** Never harmless: being secret also keeps these from following a redirect to another origin. */
export const CREDENTIAL_HEADER: RegExp = /^(?:(?:proxy-)?authorization|(?:set-)?cookie)$/i

type Shape = readonly [pattern: RegExp, replacement: string]

// Each starts at a literal, so that none takes more than linear time on a long line.
// `unless` follows a name, and rules out the harmless ones.
const shapesOf = (unless: string): readonly Shape[] => [
  [/(:\/\/[^\s:/@]{0,256}:)[^\s/]{1,1024}@/g, `$1${MASK}@`],
  // A long user name with no password is a token, and a signed URL is as good as a key.
  [/(:\/\/)[\w.~%-]{20,1024}@/g, `$1${MASK}@`],
  [new RegExp(`([?&](?:sig|signature|x-amz-signature)${unless}=)[^\\s&'"\\\\]+`, 'gi'), `$1${MASK}`],
  [/\b(Bearer|Basic) (?=[\w.~+/-]*[\d=._A-Z-][\w.~+/=-]{4})[\w.~+/-]{8,}=*/g, `$1 ${MASK}`],
  [new RegExp(`(${NAME}${unless}=)(?!\\$\\{)[^\\s&;,'"\\\\]+`, 'gi'), `$1${MASK}`],
  [new RegExp(`(${NAME}${unless}\\\\": ?\\\\")[^"\\\\]+`, 'gi'), `$1${MASK}`],
  [new RegExp(`(${NAME}${unless}["']? ?: ?")(?:[^"\\\\\\n]|\\\\.){1,8192}`, 'gi'), `$1${MASK}`],
  [new RegExp(`(${NAME}${unless}["']? ?: ?')(?:[^'\\\\\\n]|\\\\.){1,8192}`, 'gi'), `$1${MASK}`],
  [/(?<![\w-])eyJ[\w-]{8,}\.eyJ[\w-]+\.[\w-]+/g, MASK],
  [/(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[^-]+/g, `$1${MASK}`],
]

// Masking `admin` or `guest` wherever it stands would make messages unreadable, and hide nothing.
const WELL_KNOWN = new Set(['admin', 'guest', 'password', 'secret', 'token', 'test', 'true', 'false', 'null', 'none'])
const SHORTEST_SECRET = 4

interface Known {
  readonly values: Set<string>
  pattern?: RegExp | undefined
  harmless?: { readonly names: ReadonlySet<string>; readonly ending: RegExp; readonly shapes: readonly Shape[] }
}

// Shared through globalThis, because the ES module and CommonJS builds can meet in one process.
const shared = globalThis as { [key: symbol]: Known | undefined }
const known = (shared[Symbol.for('thenwise.secrets')] ??= { values: new Set() })
const SHAPES = shapesOf('')

/** Whether a setting, header or field of this name holds a secret. */
export function isSecretName(name: string): boolean {
  return (SECRET_NAME.test(name) || /[a-z]Pass$/.test(name)) && !isHarmlessName(name)
}

/** Whether the user has unmasked this name, or the last name of this path. */
export function isHarmlessName(name: string): boolean {
  return known.harmless?.ending.test(name) ?? false
}

export function addHarmlessName(name: string): void {
  const names = new Set(known.harmless?.names).add(name)
  // The whole name, so that `token` does not unmask `access_token`.
  const whole = `(?<![\\w-])(?:${[...names].map(escapeRegExp).join('|')})`
  known.harmless = { names, ending: new RegExp(`${whole}$`, 'i'), shapes: shapesOf(`(?<!${whole})`) }
}

/** Ends the sentence of a mismatch whose values are hidden because of this name, or the last name of this path. */
export function unmaskAdvice(path: string): string {
  const name = path.split(/[\s.]/).at(-1)!
  return CREDENTIAL_HEADER.test(name) ? '' : `. If it is harmless, unmaskField('${name}') shows it.`
}

/** Hides this value from now on in every log, error and report. Values under four characters are ignored. */
export function registerSecret(value: string | undefined): void {
  if (value === undefined || value.length < SHORTEST_SECRET || WELL_KNOWN.has(value.toLowerCase())) return
  if (known.values.has(value)) return
  const escaped = JSON.stringify(value).slice(1, -1)
  const inUrl = new URLSearchParams({ v: value }).toString().slice(2)
  for (const form of [value, escaped, inUrl, inUrl.replaceAll('+', '%20')]) known.values.add(form)
  known.pattern = undefined
}

/** Registers a named value if the name marks a secret, and any password inside a URL. */
export function registerSecretsIn(name: string, value: string): void {
  if (isSecretName(name)) registerSecret(value.replace(/^(?:Bearer|Basic) /i, ''))
  const password = /:\/\/[^\s:/@]{0,256}:([^\s/]{1,1024})@/.exec(value)?.[1]
  if (password === undefined) return
  registerSecret(password)
  registerSecret(new URLSearchParams(`v=${password.replace(/[+&]/g, encodeURIComponent)}`).get('v') ?? undefined)
}

/** Hides registered values, and whatever has the shape of a secret. */
export function maskSecrets(text: string): string {
  let masked = text
  if (known.values.size > 0) {
    const longestFirst = (): string[] => [...known.values].sort((a, b) => b.length - a.length)
    known.pattern ??= new RegExp(longestFirst().map(escapeRegExp).join('|'), 'g')
    masked = masked.replace(known.pattern, MASK)
  }
  for (const [shape, replacement] of known.harmless?.shapes ?? SHAPES) masked = masked.replace(shape, replacement)
  return masked
}

/** Masks an error in place, with its causes and properties, all of which the runners print. */
export function maskError(error: unknown, seen = new Set<unknown>()): void {
  if (typeof error !== 'object' || error === null || seen.has(error) || seen.size > 200) return
  if (ArrayBuffer.isView(error)) return
  seen.add(error)
  for (const key of Object.getOwnPropertyNames(error)) {
    const property = Object.getOwnPropertyDescriptor(error, key)
    const value: unknown = key === 'stack' ? Reflect.get(error, key) : property?.value
    if (typeof value === 'string') Reflect.set(error, key, isSecretName(key) ? MASK : maskSecrets(value))
    else if (key === 'cause' || key === 'errors' || Array.isArray(error)) maskError(value, seen)
  }
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
}
