import { BaseConfiguration, projectRoot } from '@thenwise/base/config'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { runInThisContext } from 'node:vm'
import { expect, onTestFinished, test, vi } from 'vitest'
import { writeFiles } from '../../../../test-support/folders.ts'
import { failureOf, project, setVariables } from './helpers.ts'

class Library extends BaseConfiguration {
  static override readonly stem: string = 'library'
}
class Own extends Library {}

const saying = (value: string) => `[s]\nk = ${value}`
const read = (configuration: BaseConfiguration) => configuration.parser.get('s', 'k')

test('a stem counts only for the class that declares it', () => {
  project({
    'configurations/base_configuration.ini': saying('base'),
    'configurations/library.ini': saying('library'),
    'configurations/discovery.test.ini': saying('own'),
  })
  expect([new BaseConfiguration(), new Library(), new Own()].map(read)).toEqual(['base', 'library', 'own'])
})

test('a static module is used, before the project root, and is not inherited', () => {
  const root = project({ 'src/configurations/shop.ini': saying('beside'), 'configurations/shop.ini': saying('root') })
  class Bundled extends Library {
    static override module = pathToFileURL(join(root, 'src/shop.ts')).href
  }
  class Child extends Bundled {}
  expect(read(new Bundled())).toBe('beside')
  expect(() => read(new Child())).toThrow('discovery.test.ini')
})

test('a class with no module is told to declare one', () => {
  const Evaluated = runInThisContext('(Base) => class Evaluated extends Base {}')(Library)
  expect(() => read(new Evaluated())).toThrow(/defines Evaluated could not be found.*static module/)
})

test('a path wins over discovery and the environment', () => {
  const root = project(
    { 'a.ini': saying('a'), 'configurations/qa/library.ini': saying('qa') },
    { TEST_ENVIRONMENT: 'qa' },
  )
  const paths = [undefined, 'a.ini', join(root, 'a.ini'), pathToFileURL(join(root, 'a.ini'))]
  expect(paths.map((path) => read(new Library(path)))).toEqual(['qa', 'a', 'a', 'a'])
  expect(() => new Library('b.ini').optional.get('s', 'k', 'fallback')).toThrow(join(root, 'b.ini'))
  expect(() => read(new Library(''))).toThrow('must be a path or a file: URL')
})

test.each(['library.ini', 'qa/library.ini'])('a chosen environment never falls back to %s', (other) => {
  const root = project({ [`configurations/${other}`]: saying('other') }, { TEST_ENVIRONMENT: 'prod' })
  for (const parser of [new Library().parser, new Library().optional]) {
    const failure = failureOf(() => parser.get('s', 'k', 'fallback'))
    expect(failure).toContain(join(root, 'configurations/prod/library.ini'))
    expect(failure).toContain(`is "prod", so these are not read:\n  ${join(root, 'configurations', other)}`)
  }
})

test.each([undefined, 'typo.ini'])('overrides do not excuse a mistyped environment or path (%s)', (path) => {
  project({ 'configurations/qa/library.ini': saying('qa') }, { TEST_ENVIRONMENT: 'qq', THENWISE_CONFIG: 's:other=1' })
  for (const parser of [new Library(path).parser, new Library(path).optional]) {
    expect(parser.get('s', 'other')).toBe('1')
    for (const attempt of [
      () => parser.get('s', 'k', 'fallback'),
      () => parser.hasOption('s', 'k'),
      () => parser.items('s'),
    ])
      expect(attempt).toThrow('has no configuration file')
  }
})

test('refuses an environment that leaves the folder', () => {
  project({}, { TEST_ENVIRONMENT: '../x' })
  expect(() => new Library().parser).toThrow('TEST_ENVIRONMENT must name a folder')
})

test('with no file, every read lists the paths tried', () => {
  const root = project()
  const { parser } = new Own()
  const tried = [import.meta.dirname, root].map((at) => join(at, 'configurations/discovery.test.ini')).join('\n  ')
  const reads = [
    () => parser.get('s', 'k', ''),
    () => parser.hasOption('s', 'k'),
    () => parser.sections(),
    () => parser.items('s'),
  ]
  for (const attempt of reads) expect(attempt).toThrow(tried)
})

test('with no file, overrides and fallbacks are served', () => {
  const root = project({}, { THENWISE_CONFIG: 's:k=v' })
  const { parser } = new Library()
  expect([parser.get('s', 'k'), parser.getInt('s', 'n', 1), parser.hasOption('s', 'n')]).toEqual(['v', 1, false])
  expect(() => parser.get('s', 'n')).toThrow(join(root, 'configurations/library.ini'))
})

test.each(['', 'qa'])('optional settings need no file in the environment %j', (environment) => {
  project({ 'configurations/unrelated.ini': '' }, { TEST_ENVIRONMENT: environment })
  const { optional } = new Library()
  expect(optional.getInt('s', 'k', 5)).toBe(5)
  expect(() => optional.get('s', 'k')).toThrow('library.ini')
})

test('reads at first use; a new instance sees changes and an old one does not', () => {
  const root = project()
  const first = new Library()
  writeFiles(root, { 'configurations/library.ini': saying('1') })
  expect(read(first)).toBe('1')
  writeFiles(root, { 'configurations/library.ini': saying('2') })
  expect([first, new Library()].map(read)).toEqual(['1', '2'])
  setVariables({ THENWISE_CONFIG: 's:k=3' })
  expect(read(new Library())).toBe('3')
  setVariables({ THENWISE_CONFIG: undefined })
  expect(read(new Library())).toBe('2')
})

test('the project root is the nearest folder with a package.json', () => {
  const root = project({ 'package.json': '{}', 'app/package.json': '{}', 'app/src/a.ts': '' })
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(join(root, 'app/src'))
  onTestFinished(() => cwd.mockRestore())
  expect(projectRoot()).toBe(root)
  setVariables({ THENWISE_ROOT: undefined })
  expect(projectRoot()).toBe(join(root, 'app'))
})
