import { assertThat, hasSize, not } from 'thenwise'
import { describe, expect, test } from 'vitest'
import { play } from '../../../test-support/scenarios.ts'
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

describe.each(STEPS)('$owner.$name', ({ type: stepsType, name, values, matcherAt, optionsAt }) => {
  test('refuses a surplus argument', () => {
    for (const surplus of SURPLUS) expect(() => new stepsType()[name](...values, surplus)).toThrow(/would be dropped/)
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
