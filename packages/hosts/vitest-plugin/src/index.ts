import { COMMAND_LINE_VARIABLE, OVERRIDES_VARIABLE, parseOverrides, takeOverrides } from '@thenwise/base/config'
import { badInput, checkOptionNames } from '@thenwise/base/support'
import { wantsReport, type ReportOptions } from '@thenwise/engine/report'
import { PRINT_STEPS_VARIABLE } from '@thenwise/engine/scenario'
import { resolve } from 'node:path'
import type { Plugin } from 'vitest/config'
import { reporting } from './reporter.ts'

export { reporting }

const SYSTEM_TEST_TIMEOUT_MS = 30_000

/** Options of the Vitest plugin. */
export interface PluginOptions extends ReportOptions {
  /** Prints each scenario's steps, also when it passes. */
  readonly printSteps?: boolean
}

/** Carries `vitest run -- --config section:key=value` to every worker, and gives tests 30 s unless you set a timeout. */
export function thenwise(options: PluginOptions = {}): Plugin {
  checkOptionNames('The thenwise plugin', options, ['printSteps', 'report', 'junit'])
  return {
    ...(wantsReport(options) && reporting(options)),
    name: 'thenwise',
    config(config) {
      const env: Record<string, string> = {}
      const overrides = overridesAfterDashes(process.argv)
      if (overrides.length > 0) env[COMMAND_LINE_VARIABLE] = JSON.stringify(overrides)
      if (options.printSteps) env[PRINT_STEPS_VARIABLE] = '1'
      // Global set-up files run in this process.
      Object.assign(process.env, env)
      const root = config.test?.root ?? config.root
      if (root !== undefined) env['THENWISE_ROOT'] = process.env['THENWISE_ROOT'] ?? resolve(root)
      const testTimeout = config.test?.testTimeout ?? SYSTEM_TEST_TIMEOUT_MS
      // A background runs in a hook, with the set-up, and its checks wait as long as a test's.
      const hookTimeout = config.test?.hookTimeout ?? (testTimeout && Math.max(testTimeout, SYSTEM_TEST_TIMEOUT_MS))
      return { test: { env, testTimeout, hookTimeout } }
    },
  }
}

function overridesAfterDashes(argv: readonly string[]): string[] {
  const dashes = argv.indexOf('--')
  const { overrides, rest } = takeOverrides(dashes < 0 ? [] : argv.slice(dashes + 1))
  if (rest.some((word) => /^--config(?:=|$)/.test(word))) {
    throw badInput(`After --, --config takes section:key=value, as does ${OVERRIDES_VARIABLE}.`)
  }
  parseOverrides(overrides)
  return overrides
}
