import { hasJsonLike, hasJsonPath, matchesSchema, number } from 'thenwise'
import { hasContent, Message } from 'thenwise/messaging'
import { describe, expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const zodPost = z.strictObject({ id: z.number().int(), mail: z.email(), tags: z.array(z.string()).optional() })
const good = { id: 1, mail: 'a@b.org' }
const standard = (validate) => ({ '~standard': { version: 1, vendor: 'own', validate } })

describe.each([
  ['zod', zodPost],
  ['async zod', zodPost.refine(async () => true)],
  ['JSON Schema', z.toJSONSchema(zodPost)],
  ['draft 7', z.toJSONSchema(zodPost, { target: 'draft-7' })],
])('%s', (_, schema) => {
  const matcher = matchesSchema(schema)

  test.each([
    [good, 'holds'],
    [{ ...good, id: 1.5 }, 'fails'],
    [{ ...good, mail: 'a' }, 'fails'],
    [{ ...good, more: 1 }, 'fails'],
    [{ id: 1 }, 'fails'],
    [null, 'fails'],
    [JSON.stringify(good), 'neither'],
  ])('%j %s, wherever it stands', async (value, outcome) => {
    expect(await outcomeOf(value, matcher)).toBe(outcome)
    expect(await outcomeOf(new Message(value), matcher)).toBe(outcome)
    expect(await outcomeOf(new Message(value), hasContent(matcher))).toBe(outcome)
    expect(await outcomeOf({ a: value }, hasJsonPath('a', matcher))).toBe(outcome)
    expect(await outcomeOf({ a: value }, hasJsonLike({ a: matcher }))).toBe(outcome)
  })

  test('names the place', async () => {
    expect(await reasonFor({ ...good, tags: ['a', 1] }, matcher)).toMatch(/\n +\/tags\/1:? .*string/)
  })
})

test('lists ten violations, and counts the rest', async () => {
  const reason = await reasonFor(Array(25).fill(1), matchesSchema(z.array(z.string())))
  expect(reason).toMatch(/\/9: .*\n +and 15 more$/)
})

test('a JSON Schema takes a big integer for an integer, and no undefined for JSON', async () => {
  expect(await outcomeOf(9007199254740993n, matchesSchema({ type: 'integer' }))).toBe('holds')
  expect(await outcomeOf(undefined, matchesSchema({ type: 'integer' }))).toBe('neither')
})

test.each([
  [{}, 'would accept everything'],
  [{ title: 'Post', $defs: { a: { type: 'string' } } }, 'would accept everything'],
  [{ tpye: 'object' }, 'Did you mean "type"?'],
  [{ type: 'object', requried: ['id'] }, 'Did you mean "required"?'],
  [{ id: { type: 'number' } }, /"id"/],
  [{ name: { type: 'number' } }, 'Put a field under "properties"'],
  [{ properties: { a: { items: [{ minlength: 1 }] } } }, '"minlength" at #/properties/a/items/0'],
  [{ anyOf: [{ type: 'string', format: 'datetime' }] }, 'Did you mean "date-time"?'],
  [{ $schema: 'http://json-schema.org/draft-07/schema#', prefixItems: [] }, 'not in the draft'],
  [{ type: 'objekt' }, 'not a usable JSON Schema'],
  [{ $ref: '#/$defs/missing' }, 'not a usable JSON Schema'],
  [{ id: z.number() }, 'z.object'],
  [true, 'needs a JSON Schema'],
  ['post.schema.json', 'needs a JSON Schema'],
  [undefined, 'needs a JSON Schema'],
  [z.string, 'needs a JSON Schema'],
  [number(), 'needs a JSON Schema'],
])('refuses schema %#', (schema, message) => {
  expect(() => matchesSchema(schema)).toThrow(message)
})

test('takes notes, and fields named like anything', async () => {
  const schema = { 'x-note': 1, example: { a: 1 }, properties: { requried: { const: { b: 1 }, format: 'uint32' } } }
  expect(await outcomeOf({ requried: { b: 2 } }, matchesSchema(schema))).toBe('fails')
})

test('a Standard Schema may be a function, and does not pass by breaking', async () => {
  expect(
    await outcomeOf(
      1,
      matchesSchema(
        Object.assign(
          () => {},
          standard((value) => ({ value })),
        ),
      ),
    ),
  ).toBe('holds')
  expect(await outcomeOf(1, matchesSchema(standard(() => ({ value: 1, issues: [] }))))).toBe('fails')
  for (const result of [undefined, true, {}])
    expect(await outcomeOf(1, matchesSchema(standard(() => result)))).toBe('neither')
  await expect(outcomeOf(1, matchesSchema(standard(() => Promise.reject(new Error('broke')))))).rejects.toThrow('broke')
})

test('hides what an issue says of a secret', async () => {
  const schema = standard(() => ({ issues: [{ message: 'received "found-value"', path: [{ key: 'password' }] }] }))
  const reason = await reasonFor({ password: 'found-value' }, matchesSchema(schema))
  expect(reason).toContain('/password is not valid (a secret)')
  expect(reason).not.toContain('found-value')
})

test("an integer stays one under an application's BigInt.prototype.toJSON", async () => {
  BigInt.prototype.toJSON = function () {
    return String(this)
  }
  onTestFinished(() => void delete BigInt.prototype.toJSON)
  const idIs = (type) => matchesSchema({ properties: { id: { type } } })
  expect(await outcomeOf({ id: 2n ** 60n }, idIs('integer'))).toBe('holds')
  expect(await outcomeOf({ id: 2n ** 60n }, idIs('string'))).toBe('fails')
})

test('a link to loopback is a url', async () => {
  const link = matchesSchema({ type: 'string', format: 'url' })
  expect([await outcomeOf('http://127.0.0.1:80/a', link), await outcomeOf('a b', link)]).toEqual(['holds', 'fails'])
})
