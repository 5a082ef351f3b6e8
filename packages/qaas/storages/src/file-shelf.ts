import { readBytes } from '@thenwise/base/support'
import { findFiles } from '@thenwise/qaas/data-sources'
import { MAX_STORED_SESSION_BYTES } from '@thenwise/qaas/items'
import { randomUUID } from 'node:crypto'
import { statSync } from 'node:fs'
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises'
import { basename, join } from 'node:path'
import type { BoundStorage } from './configuration.ts'
import type { Shelf } from './shelf.ts'

export function fileShelf({ Path, SearchPattern }: NonNullable<BoundStorage['FileSystem']>): Shelf {
  const root = Path.replaceAll('\\', '/')
  return {
    description: `the folder "${Path}"`,

    async write(folder, files) {
      // Reading passes over names that start with a dot.
      const drafts = files.map(() => join(root, folder, `.${randomUUID()}.partial`))
      await mkdir(join(root, folder), { recursive: true })
      try {
        // All are written before any is renamed, so that a full disk leaves no mix of two runs.
        for (const [index, { pieces }] of files.entries()) await writeDurably(drafts[index]!, pieces)
        for (const [index, { name }] of files.entries()) await rename(drafts[index]!, join(root, folder, name))
      } finally {
        await Promise.all(drafts.map((draft) => rm(draft, { force: true })))
      }
    },

    *read(folder) {
      const path = join(root, folder)
      const stats = statSync(path, { throwIfNoEntry: false })
      if (!stats) return
      if (!stats.isDirectory()) throw new Error(`${path} is a file. Name a folder.`)
      for (const { name, path: origin } of findFiles({ Path: path, SearchPattern: SearchPattern || '*.json' })) {
        if (name !== basename(name)) continue
        yield { origin, bytes: readBytes(origin, MAX_STORED_SESSION_BYTES) }
      }
    },
  }
}

async function writeDurably(path: string, pieces: Iterable<Buffer>): Promise<void> {
  const file = await open(path, 'wx')
  try {
    await writeFile(file, pieces)
    await file.sync()
  } finally {
    await file.close()
  }
}
