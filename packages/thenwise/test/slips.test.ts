import { MessageHandler } from '@thenwise/technologies/messaging'
import { assertThat, hasSize, isDeliveredAtLeastOnce, not } from 'thenwise'
import { MessagingSteps } from 'thenwise/messaging'
import { describe, expect, test } from 'vitest'
import { play } from '../../../test-support/scenarios.ts'
import { Loop } from '../../technologies/messaging/test/loop.ts'
import { DECLARED, KINDS, MATCHERS, STEPS, SURPLUS } from './slips/catalogue.ts'

const codeOf = async (check) => {
  try {
    await check()
    return 'passed'
  } catch (error) {
    return error.code ?? error.name
  }
}

test('the catalogue has every matcher and step', () => {
  expect({ matchers: MATCHERS.length, steps: STEPS.length }).toEqual(DECLARED)
})

describe.each(MATCHERS)('$name', ({ make, values, isVariadic, subject }) => {
  if (!isVariadic)
    test('refuses a surplus argument, but not those that map() adds', () => {
      for (const surplus of SURPLUS) expect(() => make(...values, surplus)).toThrow(/would be dropped/)
      if (values.length === 1)
        expect([
          ...values.map(make),
          ...Array.from(values, make),
          make(values[0], 'key', { key: values[0] }),
        ]).toHaveLength(3)
    })

  test('fails without its call, with and without not', async () => {
    for (const value of Object.values(KINDS)) {
      expect(await codeOf(() => assertThat(value(), make))).not.toBe('passed')
      // One function may well be expected to differ from another.
      if (value !== KINDS.function || subject === 'function') {
        expect(await codeOf(() => assertThat(value(), not(make)))).not.toBe('passed')
      }
    }
  })

  if (subject !== 'anything')
    test('fails on a value of the wrong kind, with and without not', async () => {
      const wrong = Object.keys(KINDS).filter((kind) => !subject.split(' ').includes(kind))
      for (const kind of wrong) {
        const matcher = make(...values)
        expect(await codeOf(() => assertThat(KINDS[kind](), matcher)), kind).not.toBe('passed')
        expect(await codeOf(() => assertThat(KINDS[kind](), not(matcher))), `not, on ${kind}`).not.toBe('passed')
        expect(await codeOf(() => expect(KINDS[kind]()).not.toEqual(matcher)), `.not, on ${kind}`).not.toBe('passed')
      }
    })
})

describe.each(STEPS)('$owner.$name', ({ type: stepsType, name, values, isVariadic, matcherAt, optionsAt }) => {
  test('refuses a surplus argument', () => {
    const refusal = isVariadic ? /needs a function/ : /would be dropped/
    for (const surplus of SURPLUS) expect(() => new stepsType()[name](...values, surplus)).toThrow(refusal)
  })

  if (optionsAt >= 0)
    test('refuses a matcher in the place of its options', async () => {
      const { error } = await play((steps) => steps[name](...values.with(optionsAt, hasSize(1))), { stepsType })
      expect(error.message).toContain('a matcher in the place of options')
    })

  if (matcherAt >= 0)
    test('refuses to go without its matcher', () => {
      expect(() => new stepsType()[name](...values.slice(0, matcherAt))).toThrow(/needs/)
    })

  test.each(['given', 'when', 'then', 'and', 'with'])('fails without its call after %s', async (keyword) => {
    const { error } = await play(async (steps) => void (await steps[keyword][name]), { stepsType })
    expect(error.message).toContain('was awaited but not called')
  })
})

test('assertThat takes a value and a matcher, no less and no more', () => {
  expect(() => assertThat(undefined)).toThrow('needs 2 arguments')
  expect(() => assertThat('a reason', 1, 2)).toThrow('would be dropped')
})

const body = (item) => item.body
const soon = { timeoutMs: 20 }

// Each would pass if the slip went unnoticed: the handler has published and received one message.
test.each([
  ['concurrently with a list', (steps) => steps.concurrently([() => {}]), /needs a function/],
  ['concurrently with a promise', (steps) => steps.concurrently(Promise.resolve()), /needs a function/],
  ['a branch that returns a matcher', (steps) => steps.then.concurrently(() => hasSize(2)), /matcher/],
  ['a branch that returns false', (steps) => steps.then.concurrently(() => false), /false/],
  ['a branch whose step is not called', (steps) => steps.concurrently(() => steps.then.noMessagesFor), /call/],
  ['among with a function', (steps) => steps.noMessagesFor(1, { among: () => false }), /among must be a view/],
  ['among with a list', (steps) => steps.noMessagesFor(1, { among: [] }), /among must be a view/],
  ['among with a matcher', (steps) => steps.noMessagesFor(1, { among: hasSize(0) }), /among must be a view/],
  [
    'a view in the place of the options',
    (steps, { received }) =>
      steps.theReceivedMessages(
        hasSize(1),
        received.where(() => false),
      ),
    /option/,
  ],
  ['where with a matcher', (_, { received }) => received.where(hasSize(1)), /takes a function/],
  [
    'where with an async function',
    (steps, { received }) => steps.noMessagesFor(1, { among: received.where(async () => true) }),
    /cannot be async/,
  ],
  ...[
    ['copies with a number', { copies: 1 }, /copies must be a function/],
    ['copies that gives a boolean', { copies: () => true }, /not a whole number/],
    ['copies that gives a promise', { copies: async () => 1 }, /not a whole number/],
    ['a batch of items, and not of keys', { outputKey: (item) => [item] }, /not a string or a number/],
  ].map(([name, options, refusal]) => [
    name,
    (steps, { confirmed: input, received: output }) =>
      steps.theTraffic(
        { input, output },
        isDeliveredAtLeastOnce({ inputKey: body, outputKey: body, ...options }),
        soon,
      ),
    refusal,
  ]),
])('%s is refused', async (_, slip, refusal) => {
  const handler = new MessageHandler(new Loop())
  const { error } = await play(
    async (steps) => {
      await steps.aHandler(handler).consuming().publishing(['a']).returningMessage()
      await slip(steps, handler)
    },
    { stepsType: MessagingSteps },
  )
  expect(error?.message.split('\n  ✓')[0]).toMatch(refusal)
})
