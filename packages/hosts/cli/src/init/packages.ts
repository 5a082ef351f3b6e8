import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { installed } from '../installed.ts'
import type { Project, Runner } from './project.ts'
import type { Form } from './starter-files.ts'

const OLDEST_MAJOR: Readonly<Record<Runner, number>> = { vitest: 4, jest: 29 }
// With their versions, since the newest Vitest does not run on Node 20.
const RUNNER_VERSIONS: Readonly<Record<Runner, string>> = { vitest: '4', jest: '30' }

const MANAGERS = {
  npm: { locks: ['package-lock.json', 'npm-shrinkwrap.json'], add: 'npm install --save-dev', run: 'npx' },
  pnpm: { locks: ['pnpm-lock.yaml', 'pnpm-workspace.yaml'], add: 'pnpm add --save-dev', run: 'pnpm exec' },
  yarn: { locks: ['yarn.lock'], add: 'yarn add --dev', run: 'yarn' },
  bun: { locks: ['bun.lock', 'bun.lockb'], add: 'bun add --dev', run: 'bunx' },
} as const
type Manager = keyof typeof MANAGERS
const MANAGER_NAMES = Object.keys(MANAGERS) as Manager[]

/** The packages that the starter needs, each with its major version. `compiled` says that our Jest configuration is used. */
export function neededPackages({ runner, typed }: Form, compiled: boolean): Record<string, string> {
  const compiler = runner === 'jest' && typed && compiled && { '@swc/jest': '0.2', '@swc/core': '1' }
  return { [runner]: RUNNER_VERSIONS[runner], ...compiler }
}

/** Says so if the project's runner is older than Thenwise needs, with the command that mends it. */
export function unsupportedVersion(project: Project, runner: Runner): string | undefined {
  const declared = {
    ...Object(project.manifest['dependencies']),
    ...Object(project.manifest['devDependencies']),
  } as Record<string, unknown>
  const version = installed(runner, project.folder)?.version ?? /^[~^]?(\d[\d.]*)$/.exec(String(declared[runner]))?.[1]
  if (version === undefined || parseInt(version) >= OLDEST_MAJOR[runner]) return undefined
  const upgrade = `${addCommand(project)} ${runner}@${RUNNER_VERSIONS[runner]}`
  return `Thenwise needs ${runner} ${OLDEST_MAJOR[runner]} or later, and this project has ${version}. Upgrade it first, which may affect your other tests: ${upgrade}`
}

/** Says so if Jest will refuse the project's package.json, which npm and we can read. */
export function unreadableManifest({ folder }: Project, runner: Runner): string | undefined {
  const [first] = readFileSync(join(folder, 'package.json'))
  const hasBom = first !== undefined && first >= 0xef
  return runner === 'jest' && hasBom
    ? 'Jest cannot read a package.json that begins with a BOM. Save it as UTF-8 without one.'
    : undefined
}

/** Installs what is missing. A package that the project has keeps its version. */
export function installCommands(project: Project, packages: Readonly<Record<string, string>>): string[] {
  const missing = Object.entries({ thenwise: '', ...packages }).filter(([name]) => !installed(name, project.folder))
  const added = missing.filter(([name]) => !project.declares(name))
  if (added.length === 0) return missing.length === 0 ? [] : [`${managerOf(project)} install`]
  return [[addCommand(project), ...added.map(([name, major]) => (major ? `${name}@${major}` : name))].join(' ')]
}

/** What runs a package's command in this project. */
export function runCommand(project: Project): string {
  return MANAGERS[managerOf(project)].run
}

function addCommand(project: Project): string {
  const manager = managerOf(project)
  // These two refuse to add to the root of a workspace unless told.
  const isClassicYarn = manager === 'yarn' && !project.has('.yarnrc.yml')
  const insisting = !project.isWorkspace ? '' : manager === 'pnpm' ? ' -w' : isClassicYarn ? ' -W' : ''
  return MANAGERS[manager].add + insisting
}

function managerOf(project: Project): Manager {
  const owners = [project, project.outer].filter((owner) => owner !== undefined)
  const chosen = (owner: Project): Manager | undefined =>
    MANAGER_NAMES.find((name) => String(owner.manifest['packageManager']).startsWith(`${name}@`)) ??
    MANAGER_NAMES.find((name) => MANAGERS[name].locks.some((lock) => owner.has(lock)))
  const launching = MANAGER_NAMES.find((name) => process.env['npm_config_user_agent']?.startsWith(`${name}/`))
  return owners.map(chosen).find(Boolean) ?? launching ?? 'npm'
}
