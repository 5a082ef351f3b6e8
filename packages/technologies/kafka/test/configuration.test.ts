import { join } from 'node:path'
import { KafkaConfiguration } from 'thenwise/kafka'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

const URL = 'url = kafka://a:1/t?group_id=g'
const configured = (ini, files = {}) =>
  new KafkaConfiguration(join(folderWith({ 'a.ini': `[kafka]\n${ini}`, ...files }), 'a.ini'))

test('reads servers, topic and group from the URL', () => {
  const { kafkaConnection, topic, groupId } = configured('url = KAFKA://a:1, [::1]:2,c/orders.v1?group_id=my%20group')
  expect([kafkaConnection, topic, groupId]).toEqual([{ servers: ['a:1', '[::1]:2', 'c'] }, 'orders.v1', 'my group'])
})

test.for([
  ['a:1/t?group_id=g', 'does not start with kafka://'],
  ['kafka:///t?group_id=g', 'no server'],
  ['kafka://a:99999/t?group_id=g', 'is not a server'],
  ['kafka://a:1,/t?group_id=g', 'is not a server'],
  ['kafka://a:1?group_id=g', 'no topic'],
  ['kafka://a:1/t/u?group_id=g', 'not a topic name'],
  ['kafka://a:1/t', 'no group_id'],
  ['kafka://a:1/t?group_id=', 'no group_id'],
  ['kafka://a:1/t?groupid=g', 'Did you mean "group_id"'],
  ['kafka://a:1/t?group_id=g&group_id=h', 'twice'],
  ['kafka://ann:p/w@a:1/t?group_id=g', 'sasl_username'],
])('refuses %s with its file and line', ([url, problem]) => {
  expect(() => configured(`url = ${url}`).topic).toThrow(new RegExp(`a\\.ini:2: \\[kafka\\] url .*${problem}`))
})

test('reads SASL and TLS', () => {
  const ini = `${URL}\nsasl_mechanism = SCRAM-SHA-512\nsasl_username = ann\nsasl_password = p#ss\nca_file = ca.pem\ntimeout_ms = 5`
  expect(configured(ini, { 'ca.pem': 'PEM' }).kafkaConnection).toEqual({
    servers: ['a:1'],
    sasl: { mechanism: 'scram-sha-512', username: 'ann', password: 'p#ss' },
    tls: { ca: 'PEM' },
    timeoutMs: 5,
  })
  expect(configured(`${URL}\ntls = yes`).kafkaConnection.tls).toEqual({})
  expect(configured(`${URL}\ntls = no\nverify_tls = no`).kafkaConnection.tls).toBeUndefined()
})

test.for([
  ['sasl_mechanism = gssapi', 'a.ini:3: [kafka] sasl_mechanism must be one of'],
  ['sasl_username = ann', 'sasl_password is needed'],
  ['sasl_pasword = x', 'Did you mean "sasl_password"'],
])('refuses %s', ([line, problem]) => {
  expect(() => configured(`${URL}\n${line}`).kafkaConnection).toThrow(problem)
})
