import S3rver from 's3rver'
import { onTestFinished } from 'vitest'
import { folderWith } from './folders.ts'

/** An S3 server with one empty bucket, for one test. Gives the bucket's fields as a plan writes them. */
export async function s3Server() {
  const options = { address: '127.0.0.1', port: 0, silent: true, directory: folderWith() }
  const server = new S3rver({ ...options, configureBuckets: [{ name: 'samples' }] })
  const { port } = await server.run()
  onTestFinished(() => {
    server.httpServer.closeAllConnections()
    return server.close()
  })
  return {
    StorageBucket: 'samples',
    ServiceURL: `http://127.0.0.1:${port}`,
    AccessKey: 'S3RVER',
    SecretKey: 'S3RVER',
    ForcePathStyle: true,
    Region: 'us-east-1',
  }
}
