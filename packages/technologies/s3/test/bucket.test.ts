import { S3Bucket } from '@thenwise/technologies/s3'
import { expect, onTestFinished, test } from 'vitest'
import { refusedPort, silentServer, tcpServer } from '../../../../test-support/sockets.ts'

function open(config, options) {
  const bucket = new S3Bucket(config, options)
  onTestFinished(() => bucket.close())
  return bucket
}
const at = (port) => {
  const config = { StorageBucket: 'b', AccessKey: 'id', SecretKey: 'hidden-key', ForcePathStyle: true, Region: 'eu' }
  return open({ ...config, ServiceURL: `http://127.0.0.1:${port}` }, { silenceMs: 300 })
}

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
