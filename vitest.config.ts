import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { sourceAliases } from './test-support/aliases.ts'
import { isQuick } from './test-support/quick.ts'
import { retryReporter } from './test-support/retry-reporter.ts'

const STRICT = 'thenwise:strict=true'

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    include: ['packages/**/test/**/*.test.ts', 'scripts/test/*.test.ts'],
    // These install packages before their first test.
    exclude: isQuick ? ['packages/thenwise/test/{installed,peer}*'] : [],
    // By both routes, since a test may replace either for overrides of its own.
    env: { THENWISE_CONFIG: STRICT, THENWISE_CONFIG_ARGUMENTS: JSON.stringify([STRICT]) },
    reporters: ['default', retryReporter],
    globalSetup: ['test-support/global-setup.ts'],
    // Much of the time goes to waiting for brokers and browsers, so two cores can take two workers.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
