import { loadConfigured } from '@thenwise/qaas/launch'
import { ExecutionBuilder } from './builders.ts'
import { SECTIONS } from './execution.ts'
import type { MockerLog } from './serving.ts'

export const DEFAULT_FILE = 'mocker.qaas.yaml'

/** What is laid over a mocker's file. */
export interface LoadOptions {
  /** As `-w`. */
  readonly overwriteFiles?: readonly string[] | undefined
  /** As `-f`. */
  readonly overwriteFolders?: readonly string[] | undefined
  /** As `-r`: `Path:To:Key=value`. */
  readonly overwriteArguments?: readonly string[] | undefined
  /** `false` is `--no-env`. */
  readonly env?: boolean | undefined
  /** Processors, generators and configurators by name. A whole module may be given. */
  readonly hooks?: Readonly<Record<string, unknown>> | undefined
}

export const LOAD_OPTION_NAMES: readonly string[] = [
  'overwriteFiles',
  'overwriteFolders',
  'overwriteArguments',
  'env',
  'hooks',
]

export async function loadBuilder(
  file: string,
  options: LoadOptions & { readonly hookFiles?: readonly string[] },
  log: MockerLog,
): Promise<ExecutionBuilder> {
  return loadConfigured({
    layers: {
      file,
      withFiles: options.overwriteFiles,
      withFolders: options.overwriteFolders,
      overwrites: options.overwriteArguments,
      environment: options.env !== false && { sections: SECTIONS },
      sections: SECTIONS,
    },
    hookFiles: options.hookFiles,
    ownHooks: options.hooks,
    configuratorKind: 'mocker configurator',
    onCodeOnly() {
      if (file !== DEFAULT_FILE) log.warn(`There is no ${file}, so the configurators start from nothing.`)
    },
    create: (draft) => ExecutionBuilder.from(draft),
  })
}
