import { MAX_STORED_SESSION_BYTES } from '@thenwise/qaas/items'
import { S3Bucket } from '@thenwise/technologies/s3'
import type { BoundStorage } from './configuration.ts'
import type { Shelf } from './shelf.ts'

export function s3Shelf(config: NonNullable<BoundStorage['S3']>): Shelf {
  // The prefix is a folder, or "run" would also find the sessions of "run2".
  const prefixOf = (folder: string): string =>
    [config.Prefix, folder].map((part) => (part === '' || part.endsWith('/') ? part : `${part}/`)).join('')
  return {
    description: `s3://${config.StorageBucket}/${prefixOf('')}`,

    async write(folder, files) {
      const bucket = new S3Bucket(config)
      try {
        for (const { name, pieces } of files) await bucket.put(prefixOf(folder) + name, Buffer.concat([...pieces]))
      } finally {
        bucket.close()
      }
    },

    async *read(folder) {
      const bucket = new S3Bucket(config)
      try {
        for (const { key } of await bucket.list(prefixOf(folder), '/')) {
          if (/\.json$/i.test(key)) yield { origin: key, bytes: await bucket.get(key, MAX_STORED_SESSION_BYTES) }
        }
      } finally {
        bucket.close()
      }
    },
  }
}
