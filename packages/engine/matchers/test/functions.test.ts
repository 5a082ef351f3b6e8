import { assertThat, isEmpty, not, yieldsItem } from 'thenwise'
import { expect, test } from 'vitest'

test('a function in place of a matcher does not satisfy not', () => {
  expect(() => assertThat([], not(isEmpty))).toThrow('Call it if it makes a matcher')
  expect(() => assertThat([1], not(yieldsItem((item) => item === 1)))).toThrow('satisfying()')
})

test('functions can still be compared with functions', () => {
  expect(assertThat(isEmpty, not(not))).toBeUndefined()
  expect(() => assertThat(isEmpty, not(isEmpty))).toThrow('Expected: not')
})
