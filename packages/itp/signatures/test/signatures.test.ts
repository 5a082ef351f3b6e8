import { signMessage, verifyMessage } from '@thenwise/itp/signatures'
import { createHmac, generateKeyPairSync, verify } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

const encodings = {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
}
const pair = generateKeyPairSync('rsa', { modulusLength: 2048, ...encodings })
const rsa = { key: pair.privateKey, public_key: pair.publicKey }
const hmac = { alg: 'HS256', key: 'shared words', public_key: 'shared words' }
const message = { headers: { source: ['bank'] }, body: { url: 'a/é', id: 9007199254740993n } }
const encode = (text) => Buffer.from(text).toString('base64url')
const withToken = (base, ...values) => ({ ...base, headers: { ...base.headers, 'fspiop-signature': values } })
const signed = (base, settings) => withToken(base, signMessage(base, settings).value)
const failure = (text) => ({ status: 'failed', message: expect.stringContaining(text) })

function token(payload, header = '{"alg":"HS256"}', secret = hmac.key) {
  const input = `${encode(header)}.${encode(payload)}`
  return `${input}.${createHmac('sha256', secret).update(input).digest('base64url')}`
}

describe.each(['RS256', 'RS384', 'RS512', 'HS256', 'HS384', 'HS512'])('%s', (alg) => {
  const keys = { ...(alg.startsWith('RS') ? rsa : hmac), alg, protectedHeaders: ['Source', 'Absent'] }

  test('signs as RFC 7515 says', () => {
    const [header, payload, signature] = signMessage(message, keys).value.split('.')
    expect(header).toBe(encode(`{"alg":"${alg}","Source":"bank","Absent":""}`))
    expect(payload).toBe(encode('{"url":"a/é","id":9007199254740993}'))
    const [hash, input] = [`sha${alg.slice(2)}`, Buffer.from(`${header}.${payload}`)]
    if (alg.startsWith('HS')) expect(signature).toBe(createHmac(hash, hmac.key).update(input).digest('base64url'))
    else expect(verify(hash, input, rsa.public_key, Buffer.from(signature, 'base64url'))).toBe(true)
  })

  test.each([undefined, 'mojaloop'])('notices a changed body or header with the transform %s', (transform) => {
    const settings = { ...keys, transform }
    const good = signed(message, settings)
    expect(verifyMessage(good, settings).status).toBe('passed')
    expect(verifyMessage({ ...good, body: {} }, settings)).toEqual(failure('does not match'))
    expect(verifyMessage({ ...good, headers: { ...good.headers, source: ['other'] } }, settings)).toEqual(
      failure("protects Source as 'bank', but the message has 'other'"),
    )
  })
})

test('the mojaloop transform wraps two parts of the compact form', () => {
  const [protectedHeader, , signature] = signMessage(message, rsa).value.split('.')
  expect(signMessage(message, { ...rsa, transform: 'mojaloop' })).toEqual({
    header: 'FSPIOP-Signature',
    value: JSON.stringify({ signature, protectedHeader }),
  })
})

test('nothing is signed without a key or over a signature, and nothing checked without a public key', () => {
  expect(signMessage(message, { key: '' })).toBeUndefined()
  expect(signMessage(message, { ...rsa, header: 'SOURCE' })).toBeUndefined()
  expect(verifyMessage(message, { key: rsa.key, public_key: '' }).status).toBe('unchecked')
})

test.each([
  [[], 'is missing'],
  [['a.b.c', 'a.b.c'], 'more than once'],
  [['a.b'], 'is not of the form'],
  [[`${token('null')}!`], 'is not of the form'],
  [[token('null', '[]')], 'not a JSON map'],
  [[token('null', '{"alg":"none"}')], "uses the algorithm 'none', not HS256"],
  [[token('null', undefined, 'other words')], 'does not match'],
  [[token('null').slice(0, -4)], 'does not match'],
])('%j fails: %s', (values, reason) => {
  expect(verifyMessage(withToken({ headers: {}, body: null }, ...values), hmac)).toEqual(failure(reason))
})

test('a public key is never a shared secret', () => {
  const confused = withToken({ headers: {}, body: {} }, token('{}', undefined, rsa.public_key))
  expect(verifyMessage(confused, rsa)).toEqual(failure("'HS256', not RS256"))
  expect(verifyMessage(confused, { ...rsa, alg: 'HS256' })).toEqual(failure('needs a shared secret'))
})

describe('the payload', () => {
  const status = (body, raw, payload) =>
    verifyMessage(
      withToken(
        { headers: {}, body, rawBody: raw === undefined ? raw : new TextEncoder().encode(raw) },
        token(payload),
      ),
      hmac,
    ).status

  test('of a message with no body is empty, null or the marker', () => {
    expect(signMessage({ headers: {}, body: 'empty_body' }, hmac).value).toBe(token(''))
    expect(signMessage({ headers: {}, body: null }, hmac).value).toBe(token('null'))
    for (const [body, raw] of [['empty_body'], [null], [null, '']]) {
      expect(['', 'null', '"empty_body"', '{}'].map((payload) => status(body, raw, payload))).toEqual([
        'passed',
        'passed',
        'passed',
        'failed',
      ])
    }
  })

  test('is the bytes received or their compact form', () => {
    const raw = '{ "b c": 1.0, "1": 2 }'
    const payloads = [raw, '{"b c":1.0,"1":2}', '{"1":2,"b c":1}', '']
    expect(payloads.map((payload) => status(JSON.parse(raw), raw, payload))).toEqual([
      'passed',
      'passed',
      'passed',
      'failed',
    ])
  })

  test('of text that is not JSON is that text', () => {
    expect(['<a/>', 'null', ''].map((payload) => status(null, '<a/>', payload))).toEqual(['passed', 'failed', 'failed'])
  })
})

describe('keys', () => {
  test('are read from files however saved, and again when they change', () => {
    const folder = folderWith({
      key: Buffer.from(`\uFEFF${rsa.key.replaceAll('\n', '\r\n')}`, 'utf16le'),
      pub: rsa.public_key,
    })
    const files = { key: join(folder, 'key'), public_key: join(folder, 'pub') }
    expect(verifyMessage(signed(message, files), files).status).toBe('passed')
    expect(() => signMessage(message, { ...files, alg: 'HS256' })).toThrow('needs a shared secret')
    writeFileSync(files.public_key, '')
    expect(verifyMessage(signed(message, files), files)).toEqual(failure('does not hold a PEM public key'))
    expect(verifyMessage(message, { ...files, alg: 'HS256' })).toEqual(failure('is empty'))
  })

  test.each([
    [{ key: 'private words' }, /^jws.key is neither a file nor an unencrypted PEM private key\.$/],
    [{ key: rsa.public_key }, 'neither a file nor'],
    [{ key: generateKeyPairSync('ec', { namedCurve: 'P-256', ...encodings }).privateKey }, 'needs an RSA key'],
    [{ ...rsa, alg: 'none' }, "jws.alg cannot be 'none'"],
    [{ ...rsa, transform: 'mojalop' }, 'Did you mean "mojaloop"?'],
  ])('bad settings %# are refused', (settings, reason) => {
    expect(() => signMessage(message, settings)).toThrow(reason)
  })
})
