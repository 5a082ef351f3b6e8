import { credentials, status } from '@grpc/grpc-js'
import { now } from '@thenwise/base/support'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { get } from 'node:https'
import { join } from 'node:path'
import { defineProcessor } from 'thenwise/hooks'
import { describe, expect, test } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { silentServer } from '../../../../test-support/sockets.ts'
import { prepareTransactions } from '../src/transactions.ts'
import { ask, endpoint, files, fixed, http, PROTO, rawClient, socket, started, stockClient } from './support.ts'

const ok = { stubs: [fixed('ok', 'ok')], servers: [http([endpoint('/', 'ok', 'Get', 'home')])] }
const bodies = (capture) => capture.items.map(({ body }) => String(body))
const grpc = (stub, more = {}) => ({
  Grpc: {
    Port: 0,
    ...more,
    Services: [
      {
        ServiceName: 'Stock',
        ProtoNamespace: 'Shop.Generated',
        AssemblyName: PROTO,
        Actions: [{ RpcName: 'Read', TransactionStubName: stub }],
      },
    ],
  },
})

function secured() {
  const { serverPfx, server } = certificates()
  const folder = folderWith({ 'a.pfx': serverPfx.pfx, 'a.pem': server.cert, 'a.key': server.key })
  return {
    pfx: { IsSecuredSchema: true, CertificatePath: join(folder, 'a.pfx'), CertificatePassword: serverPfx.passphrase },
    pem: { IsSecuredSchema: true, CertificatePath: join(folder, 'a.pem'), CertificateKeyPath: join(folder, 'a.key') },
  }
}

describe('HTTP', () => {
  test('paths match as their author meant', async () => {
    const Id = defineProcessor({ process: ({ request }) => ({ body: request.metadata.Http!.PathParameters }) })
    const endpoints = [
      endpoint('/Stock/{itemId}/', 'id'),
      endpoint('/stock/all', 'all'),
      endpoint('/stock/{sku}/a.json', 'id'),
    ]
    const mocker = await started({
      hooks: { Id },
      stubs: [{ Name: 'id', Processor: 'Id' }, fixed('all', 'all')],
      servers: [http(endpoints)],
    })
    const paths = [
      '/Stock/7',
      '/stock/v1.2/?a=b',
      '/stock/a%2Fb%20%C3%A9',
      '/stock/%zz',
      '/STOCK/all',
      '/stock/all/a.json',
      '/stock',
      '/stock//',
    ]
    expect(await Promise.all(paths.map((path) => ask(mocker.url + path)))).toEqual([
      '200 {"itemId":"7"}',
      '200 {"itemId":"v1.2"}',
      '200 {"itemId":"a/b é"}',
      '200 {"itemId":"%zz"}',
      '200 all',
      '200 {"sku":"all"}',
      '404 ',
      '404 ',
    ])
    expect(await ask(`${mocker.url}/stock/7`, { method: 'DELETE' })).toBe('404 ')
    expect(mocker.log()).toContain('DELETE /stock/7: no endpoint')
  })

  test('HEAD has a length and no body', async () => {
    const mocker = await started({ ...ok, servers: [http([endpoint('/', 'ok', 'Head')])] })
    const { client, all } = rawClient(mocker.addresses[0].port)
    client.write('HEAD / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n')
    expect(await all).toMatch(/content-length: 2\r\n.*\r\n\r\n$/s)
  })

  test.for([
    [undefined, undefined, '127.0.0.1'],
    [undefined, '::', '::'],
    [true, '::', '127.0.0.1'],
    [false, undefined, '0.0.0.0'],
  ])('IsLocalhost %s with host %s means %s', ([IsLocalhost, host, expected]) => {
    const { where } = prepareTransactions({ IsLocalhost }, { actions: { carry() {}, stubOf() {} } })
    expect(where({ host }).host).toBe(expected)
  })

  test.for(['pfx', 'pem'])('HTTPS from a %s file', async (kind) => {
    const mocker = await started({ ...ok, servers: [http([endpoint('/', 'ok')], secured()[kind])] })
    const [response] = await once(get(mocker.url, { ca: certificates().ca }), 'response')
    expect(String(await response.toArray())).toBe('ok')
  })

  test('a wrong certificate password is named before anything starts', async () => {
    const servers = [http([], { ...secured().pfx, CertificatePassword: 'not-the-right-one' })]
    expect((await failureOf(started({ servers }))).message).toMatch(/CertificatePath: the certificate cannot be used/)
  })

  test('stubs delay, reset and never answer; stopping ends the wait', async () => {
    const stubs = [
      { ...fixed('slow', 'late'), DelayMs: 80 },
      { Name: 'reset', Fault: 'ResetConnection' },
      { Name: 'never', Fault: 'NeverAnswer' },
    ]
    const mocker = await started({ stubs, servers: [http(stubs.map(({ Name }) => endpoint(`/${Name}`, Name)))] })
    const hanging = failureOf(fetch(`${mocker.url}/never`))
    const began = now()
    expect(await ask(`${mocker.url}/slow`)).toBe('200 late')
    expect(now() - began).toBeGreaterThan(75)
    expect((await failureOf(fetch(`${mocker.url}/reset`))).cause.code).toBe('ECONNRESET')
    await expect.poll(() => mocker.requests.length).toBe(3)
    await mocker.stop()
    expect((await hanging).message).toBe('fetch failed')
    expect(bodies(mocker.responses)).toEqual(['late'])
  })

  test('an oversized body gets 413, a cut request is not served, and serving goes on', async () => {
    const mocker = await started({ ...ok, servers: [http([endpoint('/', 'ok', 'Post')], { MaxBodyBytes: 10 })] })
    expect(await ask(mocker.url, { method: 'POST', body: 'x'.repeat(11) })).toMatch(/^413 .*limit of 10 bytes/)
    const { client, all } = rawClient(mocker.addresses[0].port)
    client.end('POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf')
    await all
    expect(await ask(mocker.url, { method: 'POST', body: 'whole' })).toBe('200 ok')
    expect(bodies(mocker.requests)).toEqual(['whole'])
  })

  test('a full recording fails its checks, not the server', async () => {
    const mocker = await started(ok, { maxRecorded: 2 })
    for (let i = 0; i < 4; i++) expect(await ask(mocker.url)).toBe('200 ok')
    expect([mocker.requests.length, mocker.requests.failure?.message]).toEqual([2, expect.stringContaining('is full')])
  })
})

test('a port in use is named, for each kind of server', async () => {
  const { port: Port } = await silentServer()
  const udp = await started({ servers: [socket('Udp', { Method: 'Collect' })] })
  const collect = { Method: 'Collect' }
  for (const server of [
    http([], { Port }),
    grpc('ok', { Port }),
    socket('Tcp', collect, { Port }),
    socket('Udp', collect, { Port: udp.addresses[0].port }),
  ]) {
    expect((await failureOf(started({ ...ok, servers: [http([]), server] }))).message).toMatch(
      /127.0.0.1:\d+: the port is already in use/,
    )
  }
})

describe('gRPC', () => {
  test('answers with messages, statuses and faults', async () => {
    const stubs = [
      fixed('level', '{"sku":"pear","in_stock":3}'),
      fixed('gone', 'no such pear', { StatusCode: 404 }),
      fixed('misspelt', '{"stock":3}'),
      { Name: 'empty', Processor: 'StatusCodeTransactionProcessor', ProcessorConfiguration: { StatusCode: 200 } },
      { Name: 'same', Processor: 'PassThroughProcessor', ResponseBodySerialization: { Serializer: 'ProtobufMessage' } },
      { Name: 'never', Fault: 'NeverAnswer' },
      { Name: 'reset', Fault: 'ResetConnection' },
    ]
    const mocker = await started({ stubs, servers: [grpc('level', { MaxBodyBytes: 100 })] })
    const call = stockClient(mocker.addresses[0].address)
    const read = (stub, options?) => (mocker.changeStub('stock.read', stub), call('Read', { sku: 'a' }, options))
    expect(await read('level')).toEqual({ sku: 'pear', inStock: 3 })
    expect([mocker.requests.items[0].body, mocker.responses.items[0].body]).toEqual([
      { sku: 'a' },
      { sku: 'pear', inStock: 3 },
    ])
    expect(await read('same')).toEqual({ sku: 'a' })
    expect(await read('gone')).toMatchObject({ code: status.NOT_FOUND, details: 'no such pear' })
    expect((await read('misspelt')).code).toBe(status.INTERNAL)
    expect(mocker.log()).toMatch(/no shop.Level message.*stock/)
    expect((await read('empty')).code).toBe(status.INTERNAL)
    expect((await call('Reserve', {})).code).toBe(status.UNIMPLEMENTED)
    expect((await call('Read', { sku: 'x'.repeat(200) })).code).toBe(status.RESOURCE_EXHAUSTED)
    expect((await read('never', { deadline: Date.now() + 100 })).code).toBe(status.DEADLINE_EXCEEDED)
    expect((await read('reset')).code).toBe(status.UNAVAILABLE)
  })

  test('serves TLS from a .pfx file', async () => {
    const mocker = await started({ stubs: [fixed('level', '{"inStock":1}')], servers: [grpc('level', secured().pfx)] })
    const call = stockClient(
      `localhost:${mocker.addresses[0].port}`,
      credentials.createSsl(Buffer.from(certificates().ca)),
    )
    expect(await call('Read', {})).toEqual({ inStock: 1 })
  })
})

describe('sockets', () => {
  const loud = { Name: 'loud', Processor: 'TextTransformProcessor', ProcessorConfiguration: { Suffix: '!' } }

  test('TCP collects reads through the stub, never replies, and hangs up after silence', async () => {
    const server = socket(
      'Tcp',
      { Method: 'Collect', TransactionStubName: 'loud' },
      { TimeoutMs: 400, BufferSizeBytes: 3 },
    )
    const mocker = await started({ stubs: [loud], servers: [server] })
    const { client, all } = rawClient(mocker.addresses[0].port)
    client.write('abcde')
    expect(await all).toBe('')
    expect(bodies(mocker.requests)).toEqual(['abc!', 'de!'])
  })

  test('UDP collects datagrams, unchanged if the stub throws', async () => {
    const stubs = [{ ...loud, RequestBodyDeserialization: { Deserializer: 'Json' } }]
    const mocker = await started({
      stubs,
      servers: [socket('Udp', { Method: 'Collect', TransactionStubName: 'loud' })],
    })
    const client = createSocket('udp4')
    client.send('not json', mocker.addresses[0].port, '127.0.0.1', () => client.close())
    await expect.poll(() => bodies(mocker.requests)).toEqual(['not json'])
    expect(mocker.log()).toContain('the item is unchanged')
  })

  test('a broadcast is off until triggered, and a new trigger replaces the window', async () => {
    const action = { Name: 'news', Method: 'Broadcast', DataSourceName: 'd', TransactionStubName: 'loud' }
    const mocker = await started({
      sources: [files('d', folderWith({ 1: 'a', 2: 'b' }))],
      stubs: [loud, ...ok.stubs],
      servers: [socket('Tcp', action), ...ok.servers],
    })
    for (let round = 0; round < 2; round++) {
      const early = rawClient(mocker.addresses[0].port)
      await once(early.client, 'connect')
      await ask(mocker.url)
      expect(early.client.bytesRead).toBe(0)
      mocker.trigger('NEWS', 60_000)
      expect([await early.all, await rawClient(mocker.addresses[0].port).all]).toEqual(['a!b!', 'a!b!'])
      mocker.trigger('news', 0)
    }
    expect(() => mocker.trigger('home')).toThrow('Only a socket action')
  })
})
