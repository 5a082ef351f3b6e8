import { BaseConfiguration } from 'thenwise'

// No configurations folder stands beside this file, so the one at the project's root is read.
export class FolderConfiguration extends BaseConfiguration {
  get prefix(): string {
    return this.parser.get('folder', 'prefix')
  }
}
