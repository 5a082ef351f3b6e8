import { readYaml } from '@thenwise/formats/yaml'
import { BUILT_IN_ASSERTIONS } from '@thenwise/qaas/assertions'
import { HookSet } from '@thenwise/qaas/hooks'
import { Ajv } from 'ajv'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { root } from '../../../../test-support/projects.ts'
import { planSchemaWith } from '../src/schema.ts'

/** A file is one layer of several, so nothing is required, and a placeholder can stand for anything. */
function forEditors(node) {
  const { required, properties, items, additionalProperties, description, ...rest } = node
  if (rest.type === undefined) return node
  if (items) rest.items = forEditors(items)
  if (rest.type === 'string') rest.type = rest.enum ? 'string' : ['string', 'number', 'boolean']
  if (rest.maximum === Number.MAX_SAFE_INTEGER) delete rest.maximum
  if (rest.minimum === Number.MIN_SAFE_INTEGER) delete rest.minimum
  if (properties) {
    rest.properties = Object.fromEntries(Object.entries(properties).map(([key, value]) => [key, forEditors(value)]))
    rest.patternProperties = { '^<<$|:': {} }
    rest.additionalProperties = additionalProperties !== undefined
  }
  return { description, anyOf: [rest, { $ref: '#/definitions/placeholder' }] }
}

const jsonSchemaOf = (schema) =>
  forEditors({
    ...z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' }),
    $schema: undefined,
  })
const settingsOfBuiltIns = Object.entries(BUILT_IN_ASSERTIONS).map(([name, { configuration }]) => ({
  if: { properties: { Assertion: { const: name } }, required: ['Assertion'] },
  then: { properties: { AssertionConfiguration: jsonSchemaOf(configuration) } },
}))
const [plan] = jsonSchemaOf(planSchemaWith(new HookSet())).anyOf
plan.properties.Assertions.anyOf[0].items.anyOf[0].allOf = settingsOfBuiltIns
// A map under any other key may be a protocol from --hooks.
const { Publishers, Consumers } = plan.properties.Sessions.anyOf[0].items.anyOf[0].properties
for (const actions of [Publishers, Consumers]) {
  actions.anyOf[0].items.anyOf[0].additionalProperties = {
    anyOf: [{ type: 'object' }, { $ref: '#/definitions/placeholder' }],
  }
}
const schema = {
  ...plan,
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'Thenwise plan',
  definitions: { placeholder: { type: 'string', pattern: '\\$\\{' } },
}

test('the published schema is that of the code (npm test -- -u rewrites it)', async () => {
  await expect(`${JSON.stringify(schema)}\n`).toMatchFileSnapshot(join(root, 'schemas/plan.schema.json'))
})

test("it takes the example's files, and refuses a misspelt key", () => {
  const validate = new Ajv({ strict: false }).compile(schema)
  for (const name of ['Cases/generated.yaml', 'Variables/local.yaml']) {
    expect(validate(readYaml(join(root, 'examples/plan', name))), JSON.stringify(validate.errors)).toBe(true)
  }
  const session = (consumer) => ({ Sessions: [{ Name: 'a', Consumers: [consumer] }] })
  expect(
    validate(session({ TimeoutMs: '${variables:idle}', RabbitMq: { '<<': '${variables:broker}', Port: 1 } })),
  ).toBe(true)
  expect(validate(session({ Mqtt: { Topic: 'a' } }))).toBe(true)
  expect(validate(session({ TimeoutMS: 1 }))).toBe(false)
  expect(validate(session({ TimeoutMs: 'soon' }))).toBe(false)
  expect(validate({ Assertions: [{ Assertion: 'DelayByChunks', AssertionConfiguration: { MaxDelay: 1 } }] })).toBe(
    false,
  )
})
