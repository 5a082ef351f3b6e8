import { join } from 'node:path'
import { RestConfiguration, RestSession } from 'thenwise/rest'
import { expect, test } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'

const configured = (ini, files = {}) =>
  new RestConfiguration(join(folderWith({ 'a.ini': `[rest]\n${ini}`, ...files }), 'a.ini'))

test('resourceUri keeps the path of the base URL', () => {
  expect(configured('base_url = http://h/v2').resourceUri('/pets')).toBe('http://h/v2/pets')
})

test('a session gets headers, authentication and certificates, however an editor saved them', async () => {
  const { ca, server, client } = certificates()
  const { url } = await serving(echo, { tls: { ...server, ca, requestCert: true } })
  const { restSessionOptions } = configured(
    `base_url = ${url}\nheaders =\n  X-A: 1:2\n  X-B: 3\nbasic_username = ann\nbasic_password = p#ss\nproxy =\nca_file = ca.pem\ncert_file = c.pem\nkey_file = c.key`,
    {
      'ca.pem': Buffer.from(`\uFEFF${ca.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'c.pem': client.cert,
      'c.key': client.key,
    },
  )
  const { headers } = (await new RestSession(restSessionOptions).send({})).json()
  expect(headers).toMatchObject({ 'x-a': '1:2', 'x-b': '3', authorization: `Basic ${btoa('ann:p#ss')}` })
})

test('reads the limits and switches', () => {
  const ini =
    'base_url = http://h\ntimeout_ms = 5\nmax_redirects = 0\nmax_response_bytes = 9\nfollow_redirects = no\ncookies = off\nverify_tls = false\nbearer_token = t\nproxy = http://p\nno_proxy = h'
  expect(configured(ini).restSessionOptions).toMatchObject({
    timeoutMs: 5,
    maxRedirects: 0,
    maxResponseBytes: 9,
    followRedirects: false,
    cookies: false,
    tls: { verify: false },
    auth: { bearer: 't' },
    proxy: 'http://p',
    noProxy: 'h',
  })
})

test.each([
  ['base_url = localhost:80', /a.ini:2: \[rest\] base_url must be a URL/],
  ['base_url = http://h\ntimeout_sm = 5', /a.ini:3: .*Did you mean "timeout_ms"/],
  ['base_url = http://h\ntimeout_ms = -1', /a.ini:3: .*0 or more/],
  ['base_url = http://h\nheaders = nonsense', /a.ini:3: .*Name: value/],
  ['base_url = http://h\nca_file = no.pem', /a.ini:3: .*no.pem: there is no such file/],
  ['base_url = http://h\nbasic_username = a', /basic_password/],
  ['base_url = http://h\nbearer_token = t\nbasic_username = a', /a.ini:3: .*Keep one/],
])('refuses %j', (ini, message) => {
  expect(() => configured(ini).restSessionOptions).toThrow(message)
})
