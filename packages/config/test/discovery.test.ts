import { expect, test } from 'vitest'
import { BaseConfiguration } from '@thenwise/config'
class Own extends BaseConfiguration {}
test('names the file after the defining module', () => {
  expect(() => new Own().parser.get('a', 'b')).toThrow('discovery.test.ini')
})
