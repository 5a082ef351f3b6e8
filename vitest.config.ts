import { defineConfig } from 'vitest/config'
import { sourceAliases } from './test-support/aliases.ts'

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    include: ['packages/*/test/**/*.test.ts'],
    globalSetup: ['test-support/global-setup.ts'],
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
})
