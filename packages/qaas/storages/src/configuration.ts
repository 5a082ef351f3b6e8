import { messageOf } from '@thenwise/base/support'
import { exactlyOneOf } from '@thenwise/formats/yaml'
import { fileSystemSchema } from '@thenwise/qaas/data-sources'
import { Builder } from '@thenwise/qaas/hooks'
import { s3BucketSchema } from '@thenwise/technologies/s3'
import { connectionsFor } from '@thenwise/technologies/sql'
import { z } from 'zod'

const LONGEST_IDENTIFIER = 63

function isTableName(name: string): boolean {
  const parts = name.split('.')
  const fits = (part: string): boolean => part !== '' && Buffer.byteLength(part) <= LONGEST_IDENTIFIER
  return parts.length <= 2 && parts.every(fits) && !name.includes('\0')
}

const postgreSqlSchema = z.object({
  ConnectionString: z
    .string()
    .superRefine((text, context) => {
      try {
        connectionsFor(text)
      } catch (error) {
        context.addIssue({ code: 'custom', message: messageOf(error) })
      }
    })
    .describe('A postgres:// URL, or Host=…;Username=…;Password=…;Database=….'),
  TableName: z
    .string()
    .refine(isTableName, `it must be "table" or "schema.table", each of 1 to ${LONGEST_IDENTIFIER} bytes.`)
    .default('thenwise_sessions')
    .describe('Created if it is missing.'),
})
export type PostgreSqlConfig = z.output<typeof postgreSqlSchema>

export const storageSchema = z
  .object({
    JsonStorageFormat: z.enum(['Indented', 'None']).default('Indented').describe('None writes one line for each item.'),
    FileSystem: fileSystemSchema.optional().describe('A folder, from the working directory.'),
    S3: s3BucketSchema
      .extend({ Prefix: z.string().default('') })
      .optional()
      .describe('A folder of a bucket.'),
    PostgreSql: postgreSqlSchema.optional().describe('A table.'),
  })
  .superRefine(exactlyOneOf(['FileSystem', 'S3', 'PostgreSql']))

/** An entry of `Storages`. */
export type StorageConfig = z.input<typeof storageSchema>
export type BoundStorage = z.output<typeof storageSchema>

/** Builds an entry of `Storages`. Give `configure` one of `FileSystem`, `S3` and `PostgreSql`. */
export class StorageBuilder extends Builder<StorageConfig> {}
