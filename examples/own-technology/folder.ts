// A new technology, here a drop folder, is three classes: configuration, steps and tests.
import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { AbstractTestsBase, GenericSteps, type Expected } from 'thenwise'
import type { FolderConfiguration } from './folder_configuration'

export class FolderSteps<C extends FolderConfiguration = FolderConfiguration> extends GenericSteps<C> {
  private path?: string

  aFolder(path: string): this {
    return this.step('a folder', () => (this.path = path))
  }

  dropping(name: string, text: string): this {
    return this.step(`dropping ${name}`, () => writeFile(join(this.folder, name), text))
  }

  theFiles(expected: Expected<string[]>): this {
    return this.step('the files', () => this.eventuallyAssertThat(() => readdir(this.folder), expected))
  }

  private get folder(): string {
    if (this.path === undefined) throw new TypeError('Begin with given.aFolder(tests.folder).')
    return this.path
  }
}

export abstract class FolderTests<S extends FolderSteps, C extends FolderConfiguration> extends AbstractTestsBase<
  S,
  C
> {
  folder = ''

  override async setup(): Promise<void> {
    await super.setup()
    this.folder = await mkdtemp(join(tmpdir(), this.configuration.prefix))
    this.scenario.onTeardown(() => rm(this.folder, { recursive: true }))
  }
}
