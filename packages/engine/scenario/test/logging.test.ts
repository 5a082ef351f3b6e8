import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { LEVELS, readLoggingSettings } from '../src/logging-settings.ts'

const levelOf = (files, module) => LEVELS[readLoggingSettings(folderWith(files)).threshold(module)] ?? 'off'

test('tests/ wins over src/, which wins over the default', () => {
  const src = { 'src/app/logging.ini': '[levels]\nroot = error' }
  expect(levelOf({}, 'rest')).toBe('info')
  expect(levelOf(src, 'rest')).toBe('error')
  expect(levelOf({ ...src, 'tests/deep/er/logging.ini': '[Levels]\nREST = Debug' }, 'rest')).toBe('debug')
})

test('a module takes the level of its nearest parent', () => {
  const files = { 'tests/logging.ini': '[levels]\nroot = off\nshop = debug\nshop.cart = warn' }
  expect(['shop.search', 'shop.cart.items', 'rest'].map((name) => levelOf(files, name))).toEqual([
    'debug',
    'warn',
    'off',
  ])
})

test("Python's form is read", () => {
  const files = {
    'tests/logging.ini': '[loggers]\nkeys=root,a\n[logger_root]\nlevel=WARNING\n[logger_a]\nlevel=DEBUG\nqualname=rest',
  }
  expect([levelOf(files, 'rest'), levelOf(files, 'ui')]).toEqual(['debug', 'warn'])
})

test('a bad value is refused with its line', () => {
  expect(() => levelOf({ 'tests/logging.ini': '[levels]\nrest = debgu' }, 'rest')).toThrow(/logging.ini:2.*"debug"/)
  expect(() => levelOf({ 'tests/logging.ini': '[output]\nshow = yes' }, 'rest')).toThrow(/logging.ini:2.*always/)
})

test('the first root that has a file counts', () => {
  const [bare, own, outer] = [
    {},
    { 'src/logging.ini': '[levels]\nroot = error' },
    { 'tests/logging.ini': '[levels]\nroot = debug' },
  ]
  expect(LEVELS[readLoggingSettings(...[bare, own, outer].map((files) => folderWith(files))).threshold('rest')]).toBe(
    'error',
  )
})
