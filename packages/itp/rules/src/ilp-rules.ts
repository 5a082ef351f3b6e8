import { lazyDependency, show } from '@thenwise/base/support'
import type * as IlpPacket from 'ilp-packet'
import { instantOf } from './dates.ts'
import { looselyEqual, textOf } from './php-values.ts'
import type { Rule, RuleTable, Subject } from './rule.ts'

const ilp = lazyDependency<typeof IlpPacket>('ilp-packet')
const PREPARE = 12

type Packet = Readonly<Record<'amount' | 'expiration' | 'condition' | 'destination', string>>

// Not `deserializeIlpPrepare`: it refuses destinations, such as one with a +, that test cases use.
function readPacket(value: unknown): Packet | undefined {
  if (typeof value !== 'string' || !/^[\w+/-]+={0,2}$/.test(value)) return undefined
  try {
    const { type, contents } = ilp().deserializeEnvelope(Buffer.from(value, 'base64url'))
    if (type !== PREPARE) return undefined
    // An envelope is one byte and a length-prefixed block, so the condition's last byte and the destination read as one.
    const destination = ilp().deserializeEnvelope(contents.subarray(56)).contents
    return {
      amount: String(contents.readBigUInt64BE()),
      expiration: contents.toString('latin1', 8, 25).replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6.') + 'Z',
      condition: contents.toString('base64url', 25, 57),
      destination: destination.toString(),
    }
  } catch {
    return undefined
  }
}

function packetRule(
  part: keyof Packet,
  expectation: (subject: Subject) => string | undefined,
  same: (found: string, expected: string) => boolean,
): Rule {
  return {
    test(subject) {
      const found = readPacket(subject.value)?.[part]
      if (found === undefined) return 'it is not an ILP Prepare packet (type 12) in base64url'
      const expected = expectation(subject)
      if (expected === undefined) return `the message has no ${part} to compare with`
      return same(found, expected) || `the packet's ${part} is ${show(found)}, not ${show(expected)}`
    },
  }
}

/** The parameter as a path, else as it stands; without one, the first of the default paths that has a value. */
function pathOrLiteral(...defaults: string[]): (subject: Subject) => string | undefined {
  return ({ parameters, argument, other }) => {
    if (parameters.length > 0) return textOf(other(argument)) ?? argument
    return defaults.map((path) => textOf(other(path))).find((text) => text !== undefined)
  }
}

export const ILP_RULES: RuleTable = {
  ilp_packet_amount: packetRule('amount', pathOrLiteral('body.amount.amount', 'body.amount'), looselyEqual),
  ilp_packet_condition: packetRule(
    'condition',
    pathOrLiteral('body.condition'),
    (found, expected) => found === Buffer.from(expected, 'base64url').toString('base64url'),
  ),
  ilp_packet_expiration: packetRule(
    'expiration',
    pathOrLiteral('body.expiration'),
    (found, expected) => Date.parse(found) === instantOf(expected),
  ),
  ilp_packet_destination: {
    ...packetRule(
      'destination',
      ({ argument }) => argument,
      (found, expected) => found === expected,
    ),
    needs: 1,
  },
}
