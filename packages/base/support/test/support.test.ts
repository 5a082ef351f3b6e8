import * as support from '@thenwise/base/support'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

const { decodeText, maskSecrets } = support

describe('secrets', () => {
  test.each([
    'amqp://app:pl4nted@host/vhost',
    'redis://:pl4n@ted@host',
    'https://pl4nted_0123456789abcdef@host/a',
    '/blob?sv=1&sig=pl4nted%3D',
    'GET /x?a=1&access_token=pl4nted&b=2',
    'Authorization: Bearer pl4nted.abc',
    'Host=db;Password=pl4nted;Port=1',
    '{"clientSecret": "a \\"pl4nted\\" one"}',
    "{ password: 'pl4nted', 'x-api-key': 'pl4nted' }",
    '"{\\"password\\":\\"pl4nted\\"}"',
    '-----BEGIN RSA PRIVATE KEY-----\npl4nted\n-----END RSA PRIVATE KEY-----',
  ])('are recognised by their shape in %j', (text) => {
    expect(maskSecrets(text)).toContain('***')
    expect(maskSecrets(text)).not.toMatch(/pl4n|ted@/)
  })

  test.each(['http://host:8080/a@b', 'Basic authentication failed', '{"token_url": "x"}', 'the password is wrong'])(
    'leave %j alone',
    (text) => expect(maskSecrets(text)).toBe(text),
  )

  test('are hidden anywhere once registered, also escaped', () => {
    support.registerSecretsIn('uri', 'amqp://app:s%C3%A9same%20%22x@host')
    support.registerSecretsIn('Password', 'guest')
    support.registerSecretsIn('user', 'visible')
    expect(maskSecrets(`sésame "x ${JSON.stringify('sésame "x')} guest visible`)).toBe('*** "***" guest visible')
  })

  test("are hidden in an error's causes", () => {
    const cause = Object.assign(new Error('to amqp://a:pl4nted@b'), { token: 'pl4nted' })
    support.maskError(new AggregateError([new Error('outer', { cause })]))
    expect(cause.message + cause.stack + cause.token).not.toContain('pl4nted')
  })
})

describe('text files', () => {
  const clean = 'prix = 5 €\nné\n'
  const utf16 = Buffer.from(clean, 'utf16le')
  test.each([
    ['a BOM and CRLF', Buffer.from(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)],
    ['CR', Buffer.from(clean.replaceAll('\n', '\r'))],
    ['UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['UTF-16 with no BOM', utf16],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['Windows-1252', Buffer.from('prix = 5 \x80\nn\xe9\n', 'latin1')],
  ])('with %s read as the clean one', (_, bytes) => expect(decodeText(bytes, 'f')).toBe(clean))

  test('in another code page, or binary, are refused', () => {
    expect(() => decodeText(Buffer.from('a\n\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'), 'f')).toThrow(/^f:2: .*as UTF-8/)
    expect(() => decodeText(Buffer.from('ab\0\0'), 'f')).toThrow('not text')
  })

  test('that are missing, folders or too large are refused', () => {
    const folder = folderWith({ big: 'x'.repeat(2048) })
    expect(() => support.readText(join(folder, 'none'))).toThrow('no such file')
    expect(() => support.readText(folder)).toThrow('is a folder')
    expect(() => support.readText(join(folder, 'big'), 1024)).toThrow('limit of 1 KiB')
  })
})

test('a suggestion is the nearest name, else the known ones', () => {
  expect(support.suggestion('Tiemout', ['Host', 'Timeout'])).toBe(' Did you mean "Timeout"?')
  expect(support.suggestion('Zebra', ['Host', 'Timeout'])).toBe(' Known: Host, Timeout.')
})

test('a missing driver comes with its install command', () => {
  expect(() => support.loadDriver('./no-such-driver', 'Testing')).toThrow('npm install --save-dev ./no-such-driver')
})

test('a cleanup that hangs is named, and the others still run', async () => {
  const cleanups = new support.Cleanups()
  let ran = false
  cleanups.add(() => (ran = true))
  cleanups.add(() => new Promise(() => {}), 'the broker')
  await expect(cleanups.run(5)).rejects.toThrow('Closing the broker did not finish within 5 ms')
  expect(ran).toBe(true)
})
