import { join } from 'node:path'

const packages = join(import.meta.dirname, '..', 'packages')

/** Lets tests and examples import the public names from source, with no build. */
export const sourceAliases = [
  { find: /^@thenwise\/([\w/-]+)$/, replacement: join(packages, '$1/src/index.ts') },
  { find: /^thenwise$/, replacement: join(packages, 'thenwise/src/index.ts') },
  { find: /^thenwise\/vitest\/plugin$/, replacement: join(packages, 'thenwise/src/vitest-plugin.ts') },
  { find: /^thenwise\/([\w-]+)$/, replacement: join(packages, 'thenwise/src/$1.ts') },
]
