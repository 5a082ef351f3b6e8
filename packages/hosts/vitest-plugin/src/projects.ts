import { projectRoot, ROOT_VARIABLES } from '@thenwise/base/config'
import type { TestProject, Vitest } from 'vitest/node'

const SYSTEM_TEST_TIMEOUT_MS = 30_000
const VITEST_DEFAULTS: Timeouts = { testTimeout: 5000, hookTimeout: 10_000 }

interface Timeouts {
  readonly testTimeout: number
  readonly hookTimeout: number
}
type Chosen = { readonly [Key in keyof Timeouts]?: number | undefined }

/** The user's timeouts, and ours for those that are not set. */
export function timeouts({ testTimeout = SYSTEM_TEST_TIMEOUT_MS, hookTimeout }: Chosen): Timeouts {
  // A background runs in a hook, with the set-up, and its checks wait as long as a test's.
  return { testTimeout, hookTimeout: hookTimeout ?? (testTimeout && Math.max(testTimeout, SYSTEM_TEST_TIMEOUT_MS)) }
}

/** Gives each project its roots and timeouts. Vitest itself hands the root's `env`, with the overrides, to them all. */
export function serveProjects(vitest: Vitest): void {
  const workspace = vitest.config.env?.[ROOT_VARIABLES.configured] ?? projectRoot()
  for (const project of vitest.projects) {
    const { config } = project
    const hasPlugin = config.env?.[ROOT_VARIABLES.configured] !== undefined
    if (!hasPlugin && !config.browser.enabled) {
      const chosen = { testTimeout: chosenIn(project, 'testTimeout'), hookTimeout: chosenIn(project, 'hookTimeout') }
      Object.assign(config, timeouts(chosen))
    }
    config.env = { ...config.env, [ROOT_VARIABLES.project]: config.root, [ROOT_VARIABLES.workspace]: workspace }
  }
}

function chosenIn({ config, vite }: TestProject, key: keyof Timeouts): number | undefined {
  // Vitest 5 puts the resolved settings in place of the written ones, so a default there may also be a choice.
  const written: Chosen | undefined = (vite.config.test as unknown) === config ? undefined : vite.config.test
  return config[key] !== VITEST_DEFAULTS[key] || written?.[key] === config[key] ? config[key] : undefined
}
