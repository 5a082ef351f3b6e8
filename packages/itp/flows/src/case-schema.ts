import { z } from 'zod'

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const
const required = z.unknown().refine((value) => value !== undefined, 'it is required, but missing.')

const script = z.looseObject({
  name: z.string().default('rules'),
  rules: z.record(z.string(), z.array(z.string())),
  messages: z.record(z.string(), z.string()).optional(),
})
const scripts = z.array(script).default([])

const templateKeys = {
  headers: z.unknown().optional(),
  body: z.unknown().optional(),
  delay: z.unknown().optional(),
  jws: z.unknown().optional(),
}
const request = z.looseObject({ method: z.string(), uri: z.string(), ...templateKeys })
const response = z.looseObject({ status: required, ...templateKeys })

const repeat = z
  .looseObject({
    max: z.int().min(0).max(1000).default(0),
    count: z.int().min(0).default(0),
    condition: z.unknown().optional(),
    response: response.optional(),
    test_response_scripts: scripts,
  })
  .superRefine(({ max, count, condition, response }, context) => {
    const complain = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message })
    if (count > 0 && count >= max) complain('count', `it must be below max, which is ${max}.`)
    if (max > 0 && condition === undefined) complain('condition', 'it is required when max is above 0.')
    if (count > 0 && response === undefined) complain('response', 'it is required when count is above 0.')
  })

const callback = z
  .looseObject({
    origin_method: z.string().optional(),
    origin_path: z.string().optional(),
    name: z.string().optional(),
  })
  .transform(({ origin_method, origin_path, name }, context) => {
    if (origin_method && origin_path && name) return { origin_method, origin_path, name }
    if (origin_method || origin_path || name)
      context.addIssue({ code: 'custom', message: 'it needs all of origin_method, origin_path and name.' })
    return undefined
  })

export const stepSchema = z.looseObject({
  source: z.string(),
  target: z.string(),
  method: z.enum(METHODS),
  pattern: z.string(),
  path: z.string(),
  trigger: z.unknown().optional(),
  api_spec: z.string().optional(),
  callback: callback.optional(),
  mtls: z.boolean().default(false),
  repeat: repeat.optional(),
  request,
  response,
  test_request_scripts: scripts,
  test_response_scripts: scripts,
})

export const componentSchema = z.looseObject({
  name: z.string().optional(),
  slug: z.string().optional(),
  versions: z.array(z.string()).optional(),
})

export const headerSchema = z.looseObject({
  name: z.string().trim(),
  slug: z.string().optional(),
  use_case: z.string().trim(),
  behavior: z.enum(['positive', 'negative']),
  description: z.string().optional(),
  precondition: z.string().optional(),
})

/** The keys that are read, for telling a misspelt one from a free one. */
export const KNOWN_KEYS = {
  header: [...Object.keys(headerSchema.shape), 'components', 'test_steps'],
  step: Object.keys(stepSchema.shape),
  message: ['method', 'uri', 'status', ...Object.keys(templateKeys)],
  repeat: Object.keys(repeat.shape),
  jws: ['alg', 'key', 'public_key', 'header', 'protectedHeaders', 'transform'],
}
