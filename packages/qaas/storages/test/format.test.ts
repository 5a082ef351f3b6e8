import { readStoredSession, writeStoredSession } from '@thenwise/qaas/items'
import fc from 'fast-check'
import { deepStrictEqual } from 'node:assert'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { sample, sessionOf, storageFor } from './sessions.ts'

const stored = (name) => fileURLToPath(new URL(`stored/${name}`, import.meta.url))
const write = (session, indented = false) => Buffer.concat([...writeStoredSession(session, { indented })])
const read = (content) => readStoredSession(Buffer.from(content), 'a.json')
const text = readFileSync(stored('format-1/Sample.json'), 'utf8')

test('opens a file of format 1', async () => {
  deepStrictEqual(await storageFor({ FileSystem: { Path: stored('format-1') } }).load(), [sample])
})

test("opens the original tool's folder of a case", async () => {
  const [session] = await storageFor({ FileSystem: { Path: stored('original') } }).load('Cases/big_one.yaml')
  expect(session.outputs[0].items).toEqual([
    { body: { id: 1 }, metadata: { IoMatchIndex: 0 }, timestamp: 1893553445123.5 },
  ])
})

test('any body comes back as it was', () => {
  const key = fc.oneof(fc.constantFrom('$bytes', '$object', '$date', '$', '__proto__', 'toJSON'), fc.string())
  const bytes = fc.uint8Array().map((array) => Buffer.from(array))
  const leaves = [
    fc.double(),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    fc.string({ unit: 'binary' }),
    fc.constantFrom(undefined, null, true, '\ud800'),
  ]
  const body = fc.anything({
    key,
    values: [bytes, fc.uint8Array(), ...leaves],
    withMap: true,
    withSet: true,
    maxDepth: 3,
  })
  const survives = fc.property(
    fc.string(),
    fc.array(body, { maxLength: 4 }),
    fc.boolean(),
    (name, bodies, indented) => {
      deepStrictEqual(read(write(sessionOf(name, bodies), indented)), sessionOf(name, bodies))
    },
  )
  fc.assert(survives, { seed: 6, numRuns: 300 })
})

test('a file saved again by an editor reads the same', () => {
  const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}`
  for (const variant of [windows, Buffer.from(windows, 'utf16le'), JSON.stringify(JSON.parse(text))]) {
    deepStrictEqual(read(variant), sample)
  }
})

test.each([false, true])('a large session is written and read in pieces (indented: %s)', (indented) => {
  const session = sessionOf(
    'S',
    Array.from({ length: 1000 }, (_, id) => ({ id, text: `\n{${'x'.repeat(10_000)}` })),
  )
  const pieces = [...writeStoredSession(session, { indented })]
  const bytes = Buffer.concat([Buffer.from('\uFEFF'), ...pieces])
  expect(pieces.length).toBe(3)
  deepStrictEqual(read(bytes), session)
  expect(() => read(bytes.subarray(0, -4))).toThrow('a.json: it is damaged or cut short')
})

test.each([
  [text.replace('Format": 1', 'Format": 2'), 'a.json: it has format 2, but this Thenwise reads format 1. Upgrade'],
  [text.slice(0, 300), /^a\.json:\d+: it is not JSON/],
  [text.replace('"Count": 6', '"Count": 7'), 'a.json: it is damaged: it has 7 items, but announces 8'],
  [text.replace('AP8K', 'AP8'), 'a.json: item 2 is damaged'],
  ['{"name":"a package"}', 'a.json: it is not a stored session'],
])('a file that cannot be trusted is named (%#)', (content, problem) => {
  expect(() => read(content)).toThrow(problem)
})

test('failures are masked, and captured data is not', () => {
  const failures = [{ name: 'a', actionType: 'Probe', message: 'amqp://u:hunter22@h' }]
  const session = read(write({ ...sessionOf('S', ['password=hunter22']), failures }))
  expect([session.failures[0].message, session.outputs[0].items[0].body]).toEqual([
    'amqp://u:***@h',
    'password=hunter22',
  ])
})

test('a body that would come back as something else is refused', () => {
  const circle = []
  circle.push(circle)
  for (const body of [circle, () => {}, /x/]) expect(() => write(sessionOf('S', [body]))).toThrow('Item 1 of "Out"')
})
