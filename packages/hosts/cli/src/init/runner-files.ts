import type { Runner } from './project.ts'

// Jest watches only the files that have one of these extensions.
const JEST_EXTENSIONS = "['js', 'mjs', 'cjs', 'jsx', 'ts', 'mts', 'cts', 'tsx', 'json', 'node', 'ini']"

export function configName(runner: Runner, typed: boolean): string {
  return runner === 'jest' ? 'jest.config.cjs' : `vitest.config.${typed ? 'mts' : 'mjs'}`
}

/** A runner's configuration. With `only`, it runs nothing but the scenarios in that folder. */
export function runnerConfig(runner: Runner, typed: boolean, only?: string): string {
  if (runner === 'vitest') {
    const include = only === undefined ? '' : `, test: { include: ['${only}/**/*.scenario.*[jt]s'] }`
    return `import { thenwise } from 'thenwise/vitest/plugin'
import { defineConfig } from 'vitest/config'

export default defineConfig({ plugins: [thenwise()]${include} })
`
  }
  const settings = [
    ...(only === undefined ? [] : [`roots: ['${only}']`, "testMatch: ['**/*.scenario.*[jt]s']"]),
    `transform: ${typed ? "{ '\\\\.ts$': '@swc/jest' }" : '{}'}`,
    'testTimeout: 30000',
    `// With ini, --watchAll notices a change of settings.\n  moduleFileExtensions: ${JEST_EXTENSIONS}`,
  ]
  return `module.exports = {\n${settings.map((line) => `  ${line},\n`).join('')}}\n`
}
