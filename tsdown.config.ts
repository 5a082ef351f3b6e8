import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { defineConfig, type UserConfig } from 'tsdown'

type Target = string | { require?: object; import?: { default: string }; default?: string }
const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as { exports: Record<string, Target> }

/** One entry for each subpath of package.json that has this format. */
function entries(format: 'import' | 'require'): Record<string, string> {
  const names = Object.values(manifest.exports).flatMap((target) =>
    typeof target === 'object' && target.import && target[format] ? [basename(target.import.default, '.mjs')] : [],
  )
  return Object.fromEntries(names.map((name) => [name, `packages/thenwise/src/${name}.ts`]))
}

// These import zod, yaml or commander, so a subpath gets them only if it uses them, not for passing their door.
// Other modules stay with their package, since many small chunks load more slowly than a few large ones.
const LOADED_ON_USE = /\/packages\/(?:formats\/|base\/command-line\/|technologies\/[^/]+\/src\/(?:index|protocol)\.ts$)/

// Every subpath for steps uses some of these. Left alone, they would make seven small chunks.
const JSON_MODULES =
  /[\\/]formats[\\/](?:json-matchers[\\/]|json-schema[\\/]src[\\/][^\\/]+$|bodies[\\/]src[\\/](?:json|exact-json|json-path|values)\.ts$)/

const common = {
  platform: 'node',
  target: 'node20.19',
  dts: !process.env['THENWISE_NO_TYPES'],
  logLevel: 'warn',
  treeshake: { moduleSideEffects: (id: string) => !LOADED_ON_USE.test(id.replaceAll('\\', '/')) },
  inputOptions: { preserveEntrySignatures: 'allow-extension' },
  outputOptions: {
    codeSplitting: {
      includeDependenciesRecursively: false,
      groups: [{ name: 'json', test: (id: string) => JSON_MODULES.test(id) && !id.endsWith('.d.ts') }],
    },
  },
  checks: { legacyCjs: false, pluginTimings: false },
} satisfies UserConfig

export default defineConfig([
  {
    ...common,
    format: 'esm',
    entry: {
      ...entries('import'),
      cli: 'packages/hosts/cli/src/index.ts',
      'vitest-with-report': 'packages/hosts/cli/src/vitest-with-report.ts',
    },
    copy: ['packages/engine/report/page'],
  },
  { ...common, format: 'cjs', entry: entries('require') },
])
