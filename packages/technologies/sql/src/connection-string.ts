import { registerSecret, registerSecretsIn, suggestion, ThenwiseError } from '@thenwise/base/support'

/** Settings of the `pg` driver. */
interface Connection {
  readonly connectionString?: string
  readonly host?: string
  readonly port?: number
  readonly database?: string | undefined
  readonly user?: string | undefined
  readonly password?: string | undefined
  readonly application_name?: string | undefined
  readonly options?: string | undefined
  readonly ssl?: false | { readonly rejectUnauthorized: boolean; readonly checkServerIdentity?: () => undefined }
  readonly connectionTimeoutMillis: number
  readonly query_timeout: number
}

export interface Connections {
  /** `host:port/database`, for messages. */
  readonly address: string
  /** The second, if there is one, is for a server without TLS. */
  readonly attempts: readonly Connection[]
  /** The file of the authority that the server's certificate must come from. */
  readonly rootCertificate?: string | undefined
}

const CONNECT_SECONDS = 10
const COMMAND_SECONDS = 60
const KEYWORDS = [
  'Host',
  'Port',
  'Database',
  'Username',
  'Password',
  'SSL Mode',
  'Root Certificate',
  'Trust Server Certificate',
  'Timeout',
  'Command Timeout',
  'Search Path',
  'Application Name',
] as const
type Keyword = (typeof KEYWORDS)[number]
const ALIASES = new Map<string, Keyword>([
  ['server', 'Host'],
  ['db', 'Database'],
  ['user', 'Username'],
  ['userid', 'Username'],
  ['uid', 'Username'],
  ['pwd', 'Password'],
  ['psw', 'Password'],
])
// These tune Npgsql's pool and caches. We open one connection at a time.
const IGNORED =
  /pool|lifetime$|keepalive|buffersize$|autoprepare|^(?:includeerrordetail|persistsecurityinfo|enlist|multiplexing|noresetonclose)$/
const PAIR = /([^=;]+)=\s*(?:"((?:[^"]|"")*)"\s*|'((?:[^']|'')*)'\s*|((?!["'\s])[^;]*))(?:;[\s;]*|$)/gy
const FORMS = 'Write postgres://user:…@host:5432/database, or Host=…;Username=…;Database=….'

const folded = (word: string): string => word.replace(/[\s-]/g, '').toLowerCase()

/** Reads a URL or an Npgsql connection string. Errors never quote it, since it holds a password. */
export function connectionsFor(text: string): Connections {
  return /^\s*postgres(?:ql)?:\/\//i.test(text) ? fromUrl(text.trim()) : fromKeywords(keywordsOf(text.trim()))
}

function fromUrl(connectionString: string): Connections {
  registerSecretsIn('', connectionString)
  const url = URL.canParse(connectionString) ? new URL(connectionString) : undefined
  const host = url?.searchParams.get('host') || url?.host
  if (!url || !host) throw new ThenwiseError(`it is no URL with a host. Percent-encode any #, / or ? of the password.`)
  const connectionTimeoutMillis = 1000 * (Number(url.searchParams.get('connect_timeout')) || CONNECT_SECONDS)
  const attempt = { connectionString, connectionTimeoutMillis, query_timeout: 1000 * COMMAND_SECONDS }
  return { address: host + url.pathname, attempts: [attempt] }
}

function keywordsOf(text: string): Partial<Record<Keyword, string>> {
  const pairs = [...text.matchAll(PAIR)]
  if (pairs.map(([pair]) => pair).join('') !== text) {
    throw new ThenwiseError(`it is no connection string. ${FORMS} Quote a value that holds a semicolon.`)
  }
  const values: Partial<Record<Keyword, string>> = {}
  for (const [index, [, written, doubled, single, bare]] of pairs.entries()) {
    const name = folded(written!)
    const keyword = KEYWORDS.find((known) => folded(known) === name) ?? ALIASES.get(name)
    if (keyword) values[keyword] = doubled?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare!.trim()
    else if (!IGNORED.test(name)) {
      // It is not quoted, since it may be the rest of a password that holds a semicolon.
      throw new ThenwiseError(`its keyword number ${index + 1} is not supported.${suggestion(name, KEYWORDS)}`)
    }
    if (keyword === 'Password') for (const form of [values.Password, doubled, single]) registerSecret(form)
  }
  return values
}

function fromKeywords(values: Partial<Record<Keyword, string>>): Connections {
  const [, bracketed, plain, ownPort] = /^(?:\[(.+)\]|([^:,]+))(?::(\d+))?$/.exec(values.Host ?? '') ?? []
  const host = bracketed ?? plain
  if (host === undefined) throw new ThenwiseError(`it must name one Host. ${FORMS}`)
  const whole = (keyword: Keyword, fallback: number, text = values[keyword]): number => {
    if (!text) return fallback
    if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text)
    throw new ThenwiseError(`its ${keyword} must be a whole number below 65536.`)
  }
  const port = whole('Port', 5432, ownPort)
  const searchPath = values['Search Path']?.replace(/[\\\s]/g, '\\$&')
  const base = {
    host,
    port,
    database: values.Database,
    user: values.Username,
    password: values.Password,
    application_name: values['Application Name'],
    options: searchPath && `-c search_path=${searchPath}`,
    connectionTimeoutMillis: 1000 * whole('Timeout', CONNECT_SECONDS),
    query_timeout: 1000 * whole('Command Timeout', COMMAND_SECONDS),
  }
  const unchecked = { rejectUnauthorized: false }
  const modes = new Map<string, NonNullable<Connection['ssl']>[]>([
    ['disable', [false]],
    ['allow', [unchecked, false]],
    ['prefer', [unchecked, false]],
    ['require', [unchecked]],
    ['verifyca', [{ rejectUnauthorized: true, checkServerIdentity: () => undefined }]],
    ['verifyfull', [{ rejectUnauthorized: true }]],
  ])
  const tls = modes.get(folded(values['SSL Mode'] ?? 'Prefer'))
  if (!tls) throw new ThenwiseError('its SSL Mode must be Disable, Allow, Prefer, Require, VerifyCA or VerifyFull.')
  return {
    address: `${host}:${port}/${values.Database ?? ''}`,
    attempts: tls.map((ssl) => ({ ...base, ssl })),
    rootCertificate: values['Root Certificate'],
  }
}
