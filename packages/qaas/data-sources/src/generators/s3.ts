import type { Item } from '@thenwise/qaas/items'
import { S3Bucket, s3BucketSchema } from '@thenwise/technologies/s3'
import { z } from 'zod'
import { arranged, arrangingSchema, metadataOf } from './arranging.ts'
import { builtIn, counted } from './common.ts'

const schema = arrangingSchema.extend({
  S3: s3BucketSchema.extend({
    Prefix: z.string().default(''),
    Delimiter: z.string().default(''),
    SkipEmptyObjects: z.boolean().default(true),
  }),
})

async function* objectsOf(config: z.output<typeof schema>, where: string): AsyncGenerator<Item> {
  const { Prefix: prefix, Delimiter: delimiter, SkipEmptyObjects: skipEmpty } = config.S3
  const bucket = new S3Bucket(config.S3)
  try {
    const objects = (await bucket.list(prefix, delimiter))
      .filter(({ key, size }) => size > 0 || !(skipEmpty || key.endsWith('/')))
      .map(({ key }) => ({ name: relativeKey(key, prefix), fullPath: key }))
    for (const object of arranged(objects, config, where)) {
      yield { body: await bucket.get(object.fullPath), metadata: metadataOf(object, config) }
    }
  } finally {
    bucket.close()
  }
}

/** A prefix may end with a folder's name, or in the middle of an object's. */
function relativeKey(key: string, prefix: string): string {
  return key.slice(key.lastIndexOf('/', prefix.length) + 1)
}

export const FromS3 = builtIn(schema, ({ configuration }) => {
  const where = `s3://${configuration.S3.StorageBucket}/${configuration.S3.Prefix}`
  return counted(objectsOf(configuration, where), configuration.Count, where)
})
