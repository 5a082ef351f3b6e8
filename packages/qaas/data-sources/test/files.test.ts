import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, utf16 } from '../../../../test-support/folders.ts'
import { bodies, generate, keys } from './sources.ts'

const from = (files, config = {}, generator = 'FromFileSystem', more = {}) => {
  const Path = join(folderWith(Object.fromEntries(Object.entries(files).map(([k, v]) => [`run7/${k}`, v]))), 'run7')
  return generate(generator, { ...config, FileSystem: { Path, ...config.FileSystem } }, [], more)
}
const named = (...names) => Object.fromEntries(names.map((name) => [name, name]))

test('gives each file as bytes, and passes over litter', async () => {
  expect(await from({ 'sub/a.bin': Buffer.of(0, 255), '.DS_Store': '', '~$book.csv': '' })).toEqual([
    { body: Buffer.of(0, 255), metadata: { Storage: { Key: 'sub/a.bin' } } },
  ])
})

test.each([
  ['AsciiAsc', ['B-9', '_-11', 'a-10', 'b-2']],
  ['AsciiDesc', ['b-2', 'a-10', '_-11', 'B-9']],
  ['FirstNumericalAsc', ['b-2', 'B-9', 'a-10', '_-11']],
  ['FirstNumericalDesc', ['_-11', 'a-10', 'B-9', 'b-2']],
])('orders %s by the relative path', async (DataArrangeOrder, order) => {
  expect(await keys(from(named('a-10', 'B-9', 'b-2', '_-11'), { DataArrangeOrder }))).toEqual(order)
})

test('filters, counts and labels', async () => {
  const files = named('a.json', 'b.JSON', 'c.txt', 'd/a.json')
  expect(await keys(from(files, { FileSystem: { SearchPattern: '?.json' } }))).toEqual(['a.json', 'b.JSON', 'd/a.json'])
  expect(await keys(from(files, { DataUuidRegexExpression: '^d/', StorageMetaData: 'ItemName' }))).toEqual(['a.json'])
  expect(await keys(from(files, { Count: 1, StorageMetaData: 'FullPath' }))).toEqual([expect.stringMatching(/run7.a/)])
  expect(await keys(from(files, { Count: 2, StorageMetaData: 'None' }))).toEqual([undefined, undefined])
  expect(await from(files, { Count: 0 })).toEqual([])
})

test.each([
  [{ '.gitkeep': '' }, {}, 'There are no files in'],
  [named('a'), { Count: 2 }, /Count is 2, but .* gave only 1 item/],
  [named('a'), { DataUuidRegexExpression: 'run7' }, 'matches none of the 1 file'],
  [named('a'), { DataUuidRegexExpression: '(' }, 'not a regular expression'],
  [named('a'), { DataArrangeOrder: 'FirstNumericalAsc' }, 'a: its path has no number'],
  [{}, {}, 'there is no such folder'],
])('refuses %j with %j', async (files, config, message) => {
  await expect(from(files, config)).rejects.toThrow(message)
})

test('deserializes files, naming a bad one', async () => {
  const read = (files) => from(files, {}, 'FromFileSystem', { Deserialize: { Deserializer: 'Json' } })
  expect(await bodies(read({ a: utf16('{"é":1}') }))).toEqual([{ é: 1 }])
  await expect(read({ 'a.json': '{\n"a": 1,\n"b": x\n}' })).rejects.toThrow('a.json:3: it is not JSON')
  await expect(read({ 'a.json': '' })).rejects.toThrow('a.json: it is empty')
})

test('gives a row of CSV as a map, keyed by file and row', async () => {
  expect(await from({ 'a.csv': 'id;n\n1;x\n', 'b.csv': 'id,n\n2,y\n3,z' }, { Count: 2 }, 'FromCSV')).toEqual([
    { body: { id: '1', n: 'x' }, metadata: { Storage: { Key: 'a.csv#1' } } },
    { body: { id: '2', n: 'y' }, metadata: { Storage: { Key: 'b.csv#1' } } },
  ])
  await expect(from({ 'a.csv': 'id,n\n' }, {}, 'FromCSV')).rejects.toThrow('There are no items')
})

test('opens Lettuce envelopes', async () => {
  expect(await from({ a: '{"Body":"aGk=","RoutingKey":"eu"}' }, {}, 'LettuceFromFileSystem')).toEqual([
    { body: Buffer.from('hi'), metadata: { Storage: { Key: 'a' }, RabbitMq: { RoutingKey: 'eu' } } },
  ])
  await expect(from({ a: '{"Body":"hi!"}' }, {}, 'LettuceFromFileSystem')).rejects.toThrow('<base64>')
})
