import { S3Bucket } from '@thenwise/technologies/s3'
import { expect, onTestFinished, test } from 'vitest'
import { s3Server } from '../../../../test-support/s3.ts'
import { generate, keys } from './sources.ts'

test('FromS3 reads objects as it does files', { timeout: 30_000 }, async () => {
  const config = await s3Server()
  const bucket = new S3Bucket(config)
  onTestFinished(() => bucket.close())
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
