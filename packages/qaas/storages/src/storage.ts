import { formatBytes, maskSecrets, messageOf, ThenwiseError } from '@thenwise/base/support'
import { bindEach, type Problems } from '@thenwise/formats/yaml'
import {
  isOwnStoredSession,
  MAX_STORED_SESSION_BYTES,
  readStoredSession,
  type SessionData,
  writeStoredSession,
} from '@thenwise/qaas/items'
import { type BoundStorage, storageSchema } from './configuration.ts'
import { fileShelf } from './file-shelf.ts'
import { caseFolder, fileNames, originalFolder } from './names.ts'
import { postgresShelf } from './postgres-shelf.ts'
import { s3Shelf } from './s3-shelf.ts'
import type { Shelf } from './shelf.ts'

export interface Storage {
  readonly config: BoundStorage
  /** Such as `the folder "Stored"`. It holds no secret. */
  readonly description: string
  /** Replaces the stored sessions of the same names, and leaves the others. */
  save(sessions: readonly SessionData[], caseName?: string): Promise<void>
  /** Earliest first. */
  load(caseName?: string): Promise<SessionData[]>
}

/** Validates `tree.Storages`. Nothing is opened until a storage is used. */
export function prepareStorages(tree: object, problems: Problems): Storage[] {
  return bindEach(storageSchema, tree, 'Storages', problems).map(storageOf)
}

function storageOf(config: BoundStorage): Storage {
  const { FileSystem, S3, PostgreSql } = config
  const shelf = FileSystem ? fileShelf(FileSystem) : S3 ? s3Shelf(S3) : postgresShelf(PostgreSql!)
  const description = maskSecrets(shelf.description)
  const explain =
    (doing: string) =>
    (error: unknown): never => {
      throw new ThenwiseError(`Could not ${doing} ${description}: ${messageOf(error)}`, { cause: error })
    }
  return {
    config,
    description,
    save(sessions, caseName) {
      const indented = config.JsonStorageFormat === 'Indented'
      const names = fileNames(sessions.map(({ name }) => name))
      const files = sessions.map((session, index) => ({ name: names[index]!, pieces: piecesOf(session, indented) }))
      return shelf.write(caseName ? caseFolder(caseName) : '', files).catch(explain('save to'))
    },
    load: (caseName) => loadCase(shelf, caseName).catch(explain('load from')),
  }
}

function* piecesOf(session: SessionData, indented: boolean): Generator<Buffer> {
  let size = 0
  for (const piece of writeStoredSession(session, { indented })) {
    if ((size += piece.length) > MAX_STORED_SESSION_BYTES) {
      const limit = formatBytes(MAX_STORED_SESSION_BYTES)
      throw new ThenwiseError(
        `Session "${session.name}" is larger than the limit of ${limit}. Split it, or add a DataFilter.`,
      )
    }
    yield piece
  }
}

async function loadCase(shelf: Shelf, caseName: string | undefined): Promise<SessionData[]> {
  const folder = caseName ? caseFolder(caseName) : ''
  const sessions = await loadFolder(shelf, folder, () => true)
  const original = caseName ? originalFolder(caseName) : undefined
  if (sessions.length > 0 || original === undefined || original === folder) return sessions
  // Files of our own in that folder belong to another case.
  return loadFolder(shelf, original, (bytes) => !isOwnStoredSession(bytes))
}

async function loadFolder(shelf: Shelf, folder: string, wanted: (bytes: Buffer) => boolean): Promise<SessionData[]> {
  const latest = new Map<string, SessionData>()
  for await (const { origin, bytes } of shelf.read(folder)) {
    if (!wanted(bytes)) continue
    const session = readStoredSession(bytes, origin)
    if (session.startedAt >= (latest.get(session.name)?.startedAt ?? -Infinity)) latest.set(session.name, session)
  }
  return [...latest.values()].sort((a, b) => a.startedAt - b.startedAt)
}
