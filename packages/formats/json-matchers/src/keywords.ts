import { badInput, editDistance, isPlainObject, nearest } from '@thenwise/base/support'

const words = (text: string): string[] => text.trim().split(/\s+/)

const WITH_SCHEMAS = words(`
  additionalItems additionalProperties allOf anyOf contains else if items not oneOf prefixItems propertyNames then
  unevaluatedItems unevaluatedProperties`)
const WITH_NAMED_SCHEMAS = words('dependencies dependentSchemas patternProperties properties')
const DEFINITIONS = words('$defs definitions')
const CHECKING = [
  ...WITH_SCHEMAS,
  ...WITH_NAMED_SCHEMAS,
  ...words(`
    $dynamicRef $recursiveRef $ref const dependentRequired enum exclusiveMaximum exclusiveMinimum format
    formatExclusiveMaximum formatExclusiveMinimum formatMaximum formatMinimum maxContains maximum maxItems maxLength
    maxProperties minContains minimum minItems minLength minProperties multipleOf pattern required type uniqueItems`),
]
// Of JSON Schema, then of OpenAPI and editors.
const DESCRIBING = words(`
  $anchor $comment $dynamicAnchor $id $recursiveAnchor $schema $vocabulary contentEncoding contentMediaType
  contentSchema default deprecated description examples readOnly title writeOnly
  components discriminator example externalDocs nullable xml enumDescriptions errorMessage markdownDescription`)
const KNOWN = new Set([...CHECKING, ...DEFINITIONS, ...DESCRIBING])

const SINCE_2020 = words('$dynamicRef prefixItems')
const SINCE_2019 = words(`
  $recursiveRef dependentRequired dependentSchemas maxContains minContains unevaluatedItems unevaluatedProperties`)

const FORMATS = words('date date-time duration email hostname ipv4 ipv6 time uri uuid')
const OTHER_FORMATS = words('cuid guid iri ulid url uuid4')

/** Refuses a schema that checks less than it seems to: a validator passes over what it does not know. */
export function checkKeywords(schema: Record<string, unknown>): void {
  const draft = String(schema.$schema)
  const tooNew = /draft-0/.test(draft) ? [...SINCE_2019, ...SINCE_2020] : draft.includes('2019-09') ? SINCE_2020 : []
  const visit = (node: unknown, pointer: string): void => {
    if (Array.isArray(node)) return node.forEach((item, index) => visit(item, `${pointer}/${index}`))
    if (!isPlainObject(node)) return
    for (const [keyword, value] of Object.entries(node)) {
      const problem = tooNew.includes(keyword) ? `is not in the draft of its $schema.` : problemOf(keyword, value)
      if (problem) throw badInput(`In the schema of matchesSchema(), "${keyword}" at ${pointer} ${problem}`)
      if (WITH_SCHEMAS.includes(keyword)) visit(value, `${pointer}/${keyword}`)
      else if ((WITH_NAMED_SCHEMAS.includes(keyword) || DEFINITIONS.includes(keyword)) && isPlainObject(value))
        for (const [name, inner] of Object.entries(value)) visit(inner, `${pointer}/${keyword}/${name}`)
    }
  }
  visit(schema, '#')
  if (!CHECKING.some((keyword) => schema[keyword] !== undefined)) {
    throw badInput('The schema of matchesSchema() would accept everything. Give it a type, a $ref or another rule.')
  }
}

function problemOf(keyword: string, value: unknown): string | undefined {
  if (keyword === 'format' && typeof value === 'string' && ![...FORMATS, ...OTHER_FORMATS].includes(value)) {
    const meant = FORMATS.find((format) => editDistance(value.toLowerCase(), format) <= 1)
    return meant && `is "${value}", which would not be checked. Did you mean "${meant}"?`
  }
  if ('~standard' in Object(value)) return 'holds a Standard Schema. Join those in one, as z.object() does.'
  if (KNOWN.has(keyword) || keyword.startsWith('x-')) return undefined
  const meant = keyword.length > 3 ? nearest(keyword, KNOWN) : undefined
  const fix = meant ? `Did you mean "${meant}"?` : 'Put a field under "properties", and begin a note with "x-".'
  return `is no keyword of JSON Schema, so it would check nothing. ${fix}`
}
