import { badInput, messageOf, ThenwiseError } from '@thenwise/base/support'
import { loadHooks, type Hook } from '@thenwise/qaas/hooks'
import { isUrl, loadDocument, type LoadOptions } from '@thenwise/qaas/layers'
import { existsSync } from 'node:fs'
import type { Draft } from './document-builder.ts'

export interface BuilderSource<TBuilder> {
  readonly layers: LoadOptions & { readonly file: string }
  readonly hookFiles: readonly string[] | undefined
  /** A module of hooks that a host passed. */
  readonly ownHooks: Readonly<Record<string, unknown>> | undefined
  readonly configuratorKind: string
  /** The file does not exist, so the configurators start from nothing. */
  onCodeOnly(): void
  create(draft: Draft): TBuilder
}

/** Loads the hooks and the layered files into a builder, and has the configurators edit it. */
export async function loadConfigured<TBuilder>(source: BuilderSource<TBuilder>): Promise<TBuilder> {
  const { layers, ownHooks = {} } = source
  if (typeof ownHooks === 'string') {
    throw badInput("hooks takes a module, not its path. Pass what `import * as hooks from '…'` gives.")
  }
  const hooks = (await loadHooks(source.hookFiles)).with(ownHooks)
  const configurators = hooks.all<Hook<string, (builder: TBuilder) => unknown>>(source.configuratorKind)
  const codeOnly = configurators.size > 0 && !isUrl(layers.file) && !existsSync(layers.file)
  if (codeOnly) source.onCodeOnly()
  const builder = source.create({ tree: await loadDocument(codeOnly ? { ...layers, file: undefined } : layers), hooks })
  for (const [name, { run }] of configurators) {
    try {
      await run(builder)
    } catch (cause) {
      throw new ThenwiseError(`The configurator "${name}" failed: ${messageOf(cause)}`, { cause })
    }
  }
  return builder
}
