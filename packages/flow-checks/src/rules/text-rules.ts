import { compilePcre } from './pcre.ts'
import { textOf } from './php-values.ts'
import type { Rule, RuleTable } from './rule.ts'

const URL_SHAPE =
  /^(?:https?|wss?|s?ftp|ftps|ssh|git|file|ldaps?|smtp|imap|amqps?|mqtt|redis|rediss|mongodb|s3|coaps?|rtsp|sips?|tcp|udp):\/\/(?:[\p{L}\p{N}_.%-]+(?::[\p{L}\p{N}_.%-]+)?@)?(?:[\p{L}\p{N}\p{S}_.-]+|\[[\da-f:.]+\])(?::\d+)?(?:[/?#](?:[\p{L}\p{N}_.~!$&'()*+,;=:@/?#[\]-]|%[\da-f]{2})*)?$/iu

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

export const TEXT_RULES: RuleTable = {
  regex: patternRule(true),
  not_regex: patternRule(false),
  url: { test: ({ value }) => typeof value === 'string' && URL_SHAPE.test(value) },
}
