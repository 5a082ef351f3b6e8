import {
  atMostOneOf,
  bindEach,
  canonical,
  checkSectionNames,
  checkUniqueNames,
  Problems,
  yamlValue,
} from '@thenwise/formats/yaml'
import { expect, test } from 'vitest'
import { z } from 'zod'

const server = z
  .object({
    Name: z.string(),
    Port: z.int().min(1).default(80),
    Secure: z.boolean().optional(),
    Method: z.enum(['Get', 'Post']).optional(),
    Tags: z.array(z.string()).default([]),
    Password: z.string().optional(),
    Tcp: z.object({}).optional(),
    Udp: z.object({}).optional(),
  })
  .superRefine(atMostOneOf(['Tcp', 'Udp']))

function check(tree) {
  const problems = new Problems()
  const servers = bindEach(server, tree, 'Servers', problems)
  checkUniqueNames(servers, problems)
  problems.throwIfAny()
  return servers
}

test('binding mends case and types, and keeps text as typed', () => {
  const tree = yamlValue(
    'servers: [{ NAME: 007, port: "81", secure: "TRUE", method: POST, tags: 1.50 }, { Name: b, Port: }]',
    'f',
  )
  const expected = [
    { Name: '007', Port: 81, Secure: true, Method: 'Post', Tags: ['1.50'] },
    { Name: 'b', Port: 80, Tags: [] },
  ]
  expect(check(tree)).toEqual(expected)
  expect(check(canonical(z.looseObject({ Servers: z.array(server) }), tree))).toEqual(expected)
})

test('every problem has its file, line and path', () => {
  const text =
    'Servers:\n- Name: a\n  Prot: 1\n- Port: 0\n  Method: Pots\n  Secure: maybe\n- Name: a\n- { Name: c, Tcp: {}, Udp: {} }'
  expect(() => check(yamlValue(text, 'f'))).toThrow(`7 problems:
  f:3: Servers:0:Prot: this key is unknown. Did you mean "Port"?
  f:4: Servers:1:Name: it is required, but missing.
  f:4: Servers:1:Port: it must be at least 1, but is 0.
  f:6: Servers:1:Secure: it must be true or false, but is 'maybe'.
  f:5: Servers:1:Method: 'Pots' is not allowed here. Did you mean "Post"?
  f:8: Servers:3: it has Tcp and Udp. Keep one.
  f:7: Servers:2:Name: "a" is already in use at f:2. Rename one.`)
})

test('a misspelt section is warned of', () => {
  const problems = new Problems()
  checkSectionNames(yamlValue('Sesions: []\nanchors: {}\nsessions: []', 'f'), ['Sessions'], problems)
  expect(problems.warnings).toEqual(['f:1: Sesions: this key is not read. Did you mean "Sessions"?'])
})
