import { escapeRegExp, fileError, readBytes } from '@thenwise/base/support'
import { listFiles } from '@thenwise/base/system'
import { readCsv, MAX_ITEM_BYTES } from '@thenwise/formats/bodies'
import type { Item } from '@thenwise/qaas/items'
import { existsSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { z } from 'zod'
import { arranged, arrangingSchema, metadataOf, type StoredObject } from './arranging.ts'
import { builtIn, counted } from './common.ts'
import { unwrapLettuce } from './lettuce.ts'

export const fileSystemSchema = z.object({ Path: z.string().min(1), SearchPattern: z.string().optional() })
const filesSchema = arrangingSchema.extend({ FileSystem: fileSystemSchema })
const csvSchema = filesSchema.extend({
  Delimiter: z.string().min(1).optional(),
  HasHeaderRecord: z.boolean().default(true),
  ColumnNames: z.array(z.string().min(1)).optional(),
  SkipEmptyRows: z.boolean().default(true),
  TrimWhiteSpace: z.boolean().default(false),
})

interface FoundFile extends StoredObject {
  /** From the working directory, as errors show it. */
  readonly path: string
}

/** The files in and below `Path` whose names match the `*` and `?` of `SearchPattern`. A file gives itself. */
export function findFiles({ Path: written, SearchPattern: pattern }: z.output<typeof fileSystemSchema>): FoundFile[] {
  const path = existsSync(written) ? written : written.replaceAll('\\', '/')
  if (!existsSync(path)) {
    throw fileError(
      { file: written },
      `there is no such folder. Paths start at the working directory, ${process.cwd()}.`,
    )
  }
  const wildcards = escapeRegExp(pattern && pattern !== '*.*' ? pattern : '*')
  // An open spreadsheet leaves a lock file named ~$….
  const wanted = new RegExp(`^(?!~\\$)${wildcards.replaceAll('\\*', '.*').replaceAll('\\?', '.')}$`, 'is')
  const single = statSync(path).isFile()
  const folder = single ? dirname(path) : path
  return (single ? [basename(path)] : listFiles(folder, { recursive: true }))
    .filter((name) => wanted.test(basename(name)))
    .map((name) => ({ name, path: join(folder, name), fullPath: resolve(folder, name) }))
}

function fromFiles(config: z.output<typeof filesSchema>, itemsOf: (file: FoundFile) => Item[]): AsyncIterable<Item> {
  const { Path: path, SearchPattern: pattern } = config.FileSystem
  const where = `"${path}"${pattern ? ` (SearchPattern ${pattern})` : ''}`
  function* all(): Generator<Item> {
    for (const file of arranged(findFiles(config.FileSystem), config, where)) yield* itemsOf(file)
  }
  return counted(all(), config.Count, where)
}

function wholeFile(file: FoundFile, config: z.output<typeof filesSchema>): Item {
  return { body: readBytes(file.path, MAX_ITEM_BYTES), metadata: metadataOf(file, config) }
}

export const FromFileSystem = builtIn(filesSchema, ({ configuration }) =>
  fromFiles(configuration, (file) => [wholeFile(file, configuration)]),
)

export const LettuceFromFileSystem = builtIn(filesSchema, ({ configuration }) =>
  fromFiles(configuration, (file) => [unwrapLettuce(wholeFile(file, configuration), file.path)]),
)

export const FromCSV = builtIn(csvSchema, ({ configuration }) =>
  fromFiles(configuration, (file) => {
    const { rows } = readCsv(file.path, {
      delimiter: configuration.Delimiter,
      hasHeader: configuration.HasHeaderRecord,
      columnNames: configuration.ColumnNames,
      skipEmptyRows: configuration.SkipEmptyRows,
      trim: configuration.TrimWhiteSpace,
    })
    return rows.map(({ values }, index) => ({
      body: values,
      metadata: metadataOf(file, configuration, `#${index + 1}`),
    }))
  }),
)
