interface StoredFile {
  readonly name: string
  /** Can be read once. */
  readonly pieces: Iterable<Buffer>
}

interface FoundFile {
  /** What errors call it. */
  readonly origin: string
  readonly bytes: Buffer
}

/** Where a storage keeps its files. A folder is one safe name, or empty for the top. */
export interface Shelf {
  readonly description: string
  /** Replaces each file whole or not at all. */
  write(folder: string, files: readonly StoredFile[]): Promise<void>
  /** The files directly in the folder. A missing folder has none. */
  read(folder: string): Iterable<FoundFile> | AsyncIterable<FoundFile>
}
