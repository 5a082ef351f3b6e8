import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { sourceAliases } from './test-support/aliases.ts'

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    include: ['packages/**/test/**/*.test.ts', 'scripts/test/*.test.ts'],
    globalSetup: ['test-support/global-setup.ts'],
    // Much of the time goes to waiting for brokers and browsers, so two cores can take two workers.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
