import { compileSchema } from '@thenwise/formats/json-schema'
import { expect, test } from 'vitest'

test('a pattern that Unicode mode forbids is refused, since another mode would misread its \\p', () => {
  expect(compileSchema({ pattern: '^[^\\p{Lu}]+-\\d+$' }, 'a.json')('ABC-1')).toBe(false)
  expect(() => compileSchema({ pattern: '^[^\\p{Lu}]+\\-\\d+$' }, 'a.json')).toThrow(
    'a.json: it is not a usable JSON Schema',
  )
})
