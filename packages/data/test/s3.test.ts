import { S3Bucket } from '@thenwise/data'
import { expect, onTestFinished, test } from 'vitest'
import { s3Server } from '../../../test-support/s3.ts'
import { refusedPort, silentServer, tcpServer } from '../../../test-support/tcp-proxy.ts'
import { generate, keys } from './sources.ts'

function open(config, options) {
  const bucket = new S3Bucket(config, options)
  onTestFinished(() => bucket.close())
  return bucket
}
const at = (port) => {
  const config = { StorageBucket: 'b', AccessKey: 'id', SecretKey: 'hidden-key', ForcePathStyle: true, Region: 'eu' }
  return open({ ...config, ServiceURL: `http://127.0.0.1:${port}` }, { silenceMs: 300 })
}

test('FromS3 reads objects as it does files', { timeout: 30_000 }, async () => {
  const config = await s3Server()
  const bucket = open(config)
  for (const key of ['v1/10 é', 'v1/9', 'v1/old/11', 'other']) await bucket.put(key, Buffer.from(key))
  await bucket.put('v1/0', Buffer.alloc(0))
  const from = (S3) => generate('FromS3', { DataArrangeOrder: 'FirstNumericalAsc', S3: { ...config, ...S3 } })
  expect((await from({ Prefix: 'v1' })).map(({ body, metadata }) => [String(body), metadata.Storage.Key])).toEqual([
    ['v1/9', '9'],
    ['v1/10 é', '10 é'],
    ['v1/old/11', 'old/11'],
  ])
  expect(await keys(from({ Prefix: 'v1/', Delimiter: '/', SkipEmptyObjects: false }))).toEqual(['0', '9', '10 é'])
  await expect(from({ Prefix: 'v2' })).rejects.toThrow('There are no files in s3://samples/v2')
  await expect(from({ StorageBucket: 'absent' })).rejects.toThrow('NoSuchBucket')
  await expect(from({ AccessKey: 'wrong' })).rejects.toThrow('InvalidAccessKeyId')
  await expect(bucket.get('other', 2)).rejects.toThrow('larger than the limit')
})

const answering = (respond) => tcpServer((socket) => socket.on('data', (request) => respond(socket, String(request))))

test('lists past the first page', async () => {
  const { port } = await answering((socket, request) => {
    const key = request.includes('marker=a') ? 'b' : 'a'
    const page = `<ListBucketResult><IsTruncated>${key === 'a'}</IsTruncated><Contents><Key>${key}</Key></Contents></ListBucketResult>`
    socket.write(`HTTP/1.1 200 OK\r\ncontent-length: ${page.length}\r\n\r\n${page}`)
  })
  expect((await at(port).list()).map(({ key }) => key)).toEqual(['a', 'b'])
})

test('a faulty server ends in an error that names the cause', async () => {
  const half = 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nabc'
  await expect(at(await refusedPort()).list()).rejects.toThrow('ECONNREFUSED')
  await expect(at((await silentServer()).port).list()).rejects.toThrow('TimeoutError')
  await expect(at((await answering((socket) => socket.end(half))).port).get('a')).rejects.toThrow('aborted')
  const stalling = at((await answering((socket) => socket.write(half))).port)
  await expect(stalling.get('a')).rejects.toThrow(/timed out|aborted/)
  await expect(stalling.list()).rejects.toThrow('Could not list')
})
