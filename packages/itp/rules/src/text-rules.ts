import { isIP } from 'node:net'
import { compilePcre } from './pcre.ts'
import { textOf } from './php-values.ts'
import type { Rule, RuleTable } from './rule.ts'

const URL_SHAPE =
  /^(?:https?|wss?|s?ftp|ftps|ssh|git|file|ldaps?|smtp|imap|amqps?|mqtt|redis|rediss|mongodb|s3|coaps?|rtsp|sips?|tcp|udp):\/\/(?:[\p{L}\p{N}_.%-]+(?::[\p{L}\p{N}_.%-]+)?@)?(?:[\p{L}\p{N}\p{So}_.-]+|\[[\da-f:.]+\])(?::\d+)?(?:[/?#](?:[\p{L}\p{N}_.~!$&'()*+,;=:@/?#[\]-]|%[\da-f]{2})*)?$/iu

function patternRule(wanted: boolean): Rule {
  return {
    needs: 1,
    problem({ argument }) {
      const pattern = compilePcre(argument)
      return typeof pattern === 'string' ? pattern : undefined
    },
    test({ value, argument }) {
      const text = textOf(value)
      return text !== undefined && (compilePcre(argument) as RegExp).test(text) === wanted
    },
  }
}

function stringRule(holds: (text: string) => boolean): Rule {
  return { test: ({ value }) => typeof value === 'string' && holds(value) }
}

/** For a string or a number. */
function textRule(holds: (text: string, parameters: readonly string[]) => boolean, needs = 0): Rule {
  return { needs, test: ({ value, parameters }) => textOf(value) !== undefined && holds(textOf(value)!, parameters) }
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt()
    return true
  } catch {
    return false
  }
}

const isDotted = (text: string, part: RegExp): boolean => text.split('.').every((atom) => part.test(atom))

function isEmail(text: string): boolean {
  const [, local = '', domain = ''] = /^(.+)@([^@]+)$/.exec(text.length <= 254 ? text : '') ?? []
  const address = /^\[(?:IPv6:)?(.+)\]$/.exec(domain)?.[1]
  return (
    (/^"(?:[^"\\]|\\.)+"$/.test(local) || isDotted(local, /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+$/u)) &&
    (address ? isIP(address) !== 0 : isDotted(domain, /^(?!-)[\p{L}\p{M}\p{N}-]+(?<!-)$/u))
  )
}

// PHP takes no zone, as in fe80::1%eth0.
const ipRule = (...versions: number[]): Rule =>
  stringRule((text) => !text.includes('%') && versions.includes(isIP(text)))

export const TEXT_RULES: RuleTable = {
  regex: patternRule(true),
  not_regex: patternRule(false),
  alpha: stringRule((text) => /^[\p{L}\p{M}]+$/u.test(text)),
  alpha_num: textRule((text) => /^[\p{L}\p{M}\p{N}]+$/u.test(text)),
  alpha_dash: textRule((text) => /^[\p{L}\p{M}\p{N}_-]+$/u.test(text)),
  starts_with: textRule((text, starts) => starts.some((start) => start !== '' && text.startsWith(start)), 1),
  ends_with: textRule((text, ends) => ends.some((end) => end !== '' && text.endsWith(end)), 1),
  url: stringRule((text) => URL_SHAPE.test(text)),
  email: {
    ...stringRule(isEmail),
    problem({ parameters }) {
      const style = parameters.find((parameter) => parameter !== 'rfc')
      return style === undefined ? undefined : `the style "${style}" is not supported. Write email or email:rfc`
    },
  },
  uuid: stringRule((text) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)),
  ip: ipRule(4, 6),
  ipv4: ipRule(4),
  ipv6: ipRule(6),
  mac_address: stringRule((text) =>
    /^(?:[\da-f]{2}([:-])(?:[\da-f]{2}\1){4}[\da-f]{2}|[\da-f]{4}(?:\.[\da-f]{4}){2})$/i.test(text),
  ),
  json: textRule((text) => succeeds(() => JSON.parse(text))),
  timezone: stringRule(
    (text) => /^UTC$|\//i.test(text) && succeeds(() => new Intl.DateTimeFormat('en', { timeZone: text })),
  ),
}
