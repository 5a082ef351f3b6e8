import { ThenwiseError } from '@thenwise/base/support'
import { loadHooks } from '@thenwise/qaas/hooks'
import { isUrl, loadDocument } from '@thenwise/qaas/layers'
import { existsSync } from 'node:fs'
import { ExecutionBuilder, type Configurator } from './builders.ts'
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
  if (typeof options.hooks === 'string') {
    throw new ThenwiseError("hooks takes a module, not its path. Pass what `import * as hooks from '…'` gives.")
  }
  const hooks = (await loadHooks(options.hookFiles)).with(options.hooks ?? {})
  const configurators = [...hooks.all<Configurator>('mocker configurator').values()]
  const codeOnly = configurators.length > 0 && !isUrl(file) && !existsSync(file)
  if (codeOnly && file !== DEFAULT_FILE) log.warn(`There is no ${file}, so the configurators start from nothing.`)
  const tree = await loadDocument({
    file: codeOnly ? undefined : file,
    withFiles: options.overwriteFiles,
    withFolders: options.overwriteFolders,
    overwrites: options.overwriteArguments,
    environment: options.env !== false && { sections: SECTIONS },
    sections: SECTIONS,
  })
  const builder = ExecutionBuilder.from(tree, hooks)
  for (const { run } of configurators) await run(builder)
  return builder
}
