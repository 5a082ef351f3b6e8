import { deepStrictEqual } from 'node:assert'
import { randomUUID } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { certificates } from '../../../../test-support/certificates.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { startPostgres } from '../../../../test-support/postgres.ts'
import { s3Server } from '../../../../test-support/s3.ts'
import { refusedPort, silentServer, proxyTo, tcpServer } from '../../../../test-support/sockets.ts'
import { sample, sessionOf, storageFor } from './sessions.ts'

const AWKWARD = ['a', 'A', '..', '../up', 'a/b', 'a_b', 'a.json', 'CON', '.hidden', 'é', 'è', 'nul\0', 'x'.repeat(300)]

function behavesAsAStorage(entry) {
  test('is empty at first, gives back what was saved, and replaces it', async () => {
    const storage = storageFor(await entry())
    expect(await storage.load()).toEqual([])
    await storage.save([sample, sessionOf('Other', [1], 5)])
    await storage.save([sessionOf('Other', [2], 4)])
    deepStrictEqual(await storage.load(), [sessionOf('Other', [2], 4), sample])
  })

  test('keeps all sessions and cases apart, whatever their names', async () => {
    const storage = storageFor(await entry())
    const sessions = AWKWARD.map((name, index) => sessionOf(name, [name], index))
    const cases = ['..', 'a/b', 'a_b', 'a.json', '../up']
    await storage.save(sessions)
    for (const name of cases) await storage.save([sessionOf('S', [name])], name)
    expect(await storage.load()).toEqual(sessions)
    for (const name of cases) expect(await storage.load(name)).toEqual([sessionOf('S', [name])])
    expect(await storage.load('a\\b')).toEqual([sessionOf('S', ['a/b'])])
  })

  test('a save that fails halfway leaves the earlier one', async () => {
    const storage = storageFor(await entry())
    await storage.save([sessionOf('S')])
    await expect(storage.save([sessionOf('S', ['x'.repeat(5_000_000), () => {}])])).rejects.toThrow('Could not save to')
    expect(await storage.load()).toEqual([sessionOf('S')])
  })
}

describe('a folder', () => {
  behavesAsAStorage(() => ({ FileSystem: { Path: join(folderWith(), 'new') } }))

  test('has plain names where it can, and nothing lands outside it', async () => {
    const folder = folderWith()
    const storage = storageFor({ FileSystem: { Path: join(folder, 'in') } })
    await storage.save([sessionOf('S')], 'Cases/a.yaml')
    await failureOf(storage.save([sessionOf('T', [() => {}])], 'Cases/a.yaml'))
    expect(readdirSync(join(folder, 'in', 'Cases_a.yaml'))).toEqual(['S.json'])
    expect(await storage.load('Cases_a.yaml')).toEqual([])
    await storage.save(AWKWARD.map((name) => sessionOf(name)))
    await storage.save([sessionOf('S')], '..')
    expect(readdirSync(folder)).toEqual(['in'])
    const names = readdirSync(join(folder, 'in'))
    expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(AWKWARD.length + 2)
  })

  test('names a corrupt file, unless SearchPattern leaves it out', async () => {
    const Path = folderWith({ 'bad.json': '{', 'notes.txt': '' })
    await expect(storageFor({ FileSystem: { Path } }).load()).rejects.toThrow('bad.json:1: it is not JSON')
    expect(await storageFor({ FileSystem: { Path, SearchPattern: 'good*' } }).load()).toEqual([])
  })
})

describe('S3', () => {
  behavesAsAStorage(async () => ({ S3: { ...(await s3Server()), Prefix: 'runs' }, JsonStorageFormat: 'None' }))

  test('a prefix is a folder, and a missing bucket is an error', async () => {
    const S3 = await s3Server()
    await storageFor({ S3: { ...S3, Prefix: 'run2' } }).save([sample])
    expect(await storageFor({ S3: { ...S3, Prefix: 'run' } }).load()).toEqual([])
    await expect(storageFor({ S3: { ...S3, StorageBucket: 'other' } }).load()).rejects.toThrow('NoSuchBucket')
  })
})

test.each([
  [{}, 'it needs one of FileSystem, S3, PostgreSql'],
  [{ PostgreSql: { ConnectionString: 'Database=d' } }, 'it must name one Host'],
  [{ PostgreSql: { ConnectionString: 'postgres:///d' } }, 'no URL with a host'],
  [{ PostgreSql: { ConnectionString: 'Host=db.test;Pasword=x' } }, 'Did you mean "Password"?'],
  [{ PostgreSql: { ConnectionString: 'Host=db.test;Password=a;b' } }, 'Quote a value'],
  [{ PostgreSql: { ConnectionString: 'Host=db.test;SslMode=On' } }, 'SSL Mode must be'],
  [{ PostgreSql: { ConnectionString: 'Host=db.test', TableName: 'x'.repeat(64) } }, '63 bytes'],
])('refuses %j', (entry, problem) => {
  expect(() => storageFor(entry)).toThrow(problem)
})

describeWith('postgresql', 'PostgreSQL', () => {
  const password = 'p;w"d é@1'
  let server
  beforeAll(async () => void (server = await startPostgres(password, certificates().server)), 180_000)
  afterAll(() => server?.stop())
  const npgsql = (more = '', { port } = server, TableName = randomUUID()) => {
    const ConnectionString = `Server=127.0.0.1; Port=${port};User Id=tester;Password="p;w""d é@1";Database=postgres;Pooling=true;${more}`
    return storageFor({ PostgreSql: { ConnectionString, TableName } })
  }

  behavesAsAStorage(() => ({ PostgreSql: { ConnectionString: server.url, TableName: randomUUID() } }))

  test('takes an Npgsql string, any table name, writers at once and a large item', async () => {
    const storage = npgsql('', server, 'public.My "runs"; --')
    const sessions = [sessionOf('Large', [Buffer.alloc(7_000_000, 'abc')], 1), sessionOf('B', [1], 2)]
    await Promise.all([sessions[0], sessions[1], sessions[1]].map((session) => storage.save([session])))
    deepStrictEqual(await storage.load(), sessions)
  })

  test('checks the certificate when asked to', async () => {
    const ca = join(folderWith({ 'ca.pem': certificates().ca }), 'ca.pem')
    await expect(npgsql('SSL Mode=VerifyFull').load()).rejects.toThrow('certificate')
    expect(await npgsql(`SSL Mode=VerifyFull;Root Certificate=${ca}`).load()).toEqual([])
  })

  test('goes without TLS only if that is allowed', async () => {
    const plain = await tcpServer((socket) => socket.once('data', () => socket.end('N')))
    await expect(npgsql('SSL Mode=Require', plain).load()).rejects.toThrow('does not support SSL')
    expect(plain.connections()).toBe(1)
    await failureOf(npgsql('', plain).load())
    expect(plain.connections()).toBe(3)
  })

  test('names a wrong password, a refusal and a silent server', async () => {
    const { message } = await failureOf(npgsql('Password=not-this-one').load())
    expect(message).toMatch(/^Could not load from the PostgreSQL table .*password authentication failed/)
    expect(message).not.toContain('not-this-one')
    await expect(npgsql('', { port: await refusedPort() }).save([sample])).rejects.toThrow('ECONNREFUSED')
    await expect(npgsql('Timeout=1', await silentServer()).load()).rejects.toThrow('timeout')
  })

  test('a connection cut during a save stores nothing', async () => {
    const proxy = await proxyTo(server.port)
    const cutting = {
      get id() {
        proxy.cut()
        proxy.restore()
        return 1
      },
    }
    const storage = npgsql('', proxy)
    await expect(storage.save([sample, sessionOf('S', [cutting])])).rejects.toThrow('Could not save to')
    expect(await storage.load()).toEqual([])
  })
})
