import { randomUUID } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import type { ViteUserConfig } from 'vitest/config'
import type { Vitest } from 'vitest/node'
import { scratchFile } from './scratch.ts'

interface RunHooks {
  readonly config: (config: ViteUserConfig) => void
  readonly configureVitest: (context: { vitest: Vitest }) => void
}

/**
 * A plugin's hooks that call `join` before the first test runs, perhaps more than once. It may add to
 * `vitest.config.reporters`. `isRoot` says that the plugin stands in a configuration with `projects`.
 *
 * Vitest calls `configureVitest` only for the plugins of projects. The root's plugin is reached by a global set-up.
 */
export function joiningRun(join: (vitest: Vitest, isRoot: boolean) => void): RunHooks {
  return {
    configureVitest: ({ vitest }) => join(vitest, false),
    config({ test }) {
      if (!test?.projects) return
      const event = `thenwise:${randomUUID()}`
      ;(process as EventEmitter).once(event, (vitest: Vitest) => {
        const known = vitest.config.reporters.length
        join(vitest, true)
        // By now, Vitest has made its own list from the configuration's.
        ;(vitest as unknown as { reporters: unknown[] }).reporters.push(...vitest.config.reporters.slice(known))
      })
      const setup = scratchFile('mjs', `export default ({ vitest }) => void process.emit('${event}', vitest)\n`)
      test.globalSetup = [setup, test.globalSetup ?? []].flat()
    },
  }
}
