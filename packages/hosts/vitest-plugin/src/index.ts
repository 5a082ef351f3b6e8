import {
  COMMAND_LINE_VARIABLE,
  OVERRIDES_VARIABLE,
  parseOverrides,
  ROOT_VARIABLES,
  takeOverrides,
} from '@thenwise/base/config'
import { badInput, checkOptionNames } from '@thenwise/base/support'
import { wantsReport, type ReportOptions } from '@thenwise/engine/report'
import { PRINT_STEPS_VARIABLE } from '@thenwise/engine/scenario'
import { resolve } from 'node:path'
import type { Plugin } from 'vitest/config'
import type { Vitest } from 'vitest/node'
import { rerunOnIniChanges } from './ini-watcher.ts'
import { joiningRun } from './joining.ts'
import { serveProjects, timeouts } from './projects.ts'
import { addReportWriter } from './reporter.ts'

/** Options of the Vitest plugin. */
export interface PluginOptions extends ReportOptions {
  /** Prints each scenario's steps, also when it passes. */
  readonly printSteps?: boolean
}

/**
 * Carries `vitest run -- --config section:key=value` to every worker, gives tests 30 s unless you set a timeout, and
 * reruns them when an ini file changes. In a root configuration it serves every project.
 */
export function thenwise(options: PluginOptions = {}): Plugin {
  checkOptionNames('The thenwise plugin', options, ['printSteps', 'report', 'junit'])
  const run = joiningRun((vitest, isRoot) => {
    if (isRoot) serveProjects(vitest)
    observe(vitest, options)
  })
  return {
    name: 'thenwise',
    configureVitest: run.configureVitest,
    config(config) {
      run.config(config)
      const env: Record<string, string> = {}
      const overrides = overridesAfterDashes(process.argv)
      if (overrides.length > 0) env[COMMAND_LINE_VARIABLE] = JSON.stringify(overrides)
      if (options.printSteps) env[PRINT_STEPS_VARIABLE] = '1'
      // Global set-up files run in this process.
      Object.assign(process.env, env)
      const root = config.test?.root ?? config.root
      if (root !== undefined) env[ROOT_VARIABLES.configured] = resolve(root)
      return { test: { env, ...timeouts(config.test ?? {}) } }
    },
  }
}

/** What `thenwise test` adds, with or without the plugin: the reports, and reruns in watch mode. */
export function observing(options: ReportOptions): Plugin {
  return { name: 'thenwise:observing', ...joiningRun((vitest) => observe(vitest, options)) }
}

function observe(vitest: Vitest, options: ReportOptions): void {
  if (wantsReport(options)) addReportWriter(vitest, options)
  if (vitest.config.watch) rerunOnIniChanges(vitest)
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
