import { packageOf } from '@thenwise/base/config'
import { badInput, fileError, messageOf } from '@thenwise/base/support'
import { existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, posix } from 'node:path'
import { installCommands, neededPackages, runCommand, unreadableManifest, unsupportedVersion } from './init/packages.ts'
import { Placing, type Placement } from './init/placement.ts'
import { Project, RUNNERS } from './init/project.ts'
import { starterFiles } from './init/starter-files.ts'
import { ownManifest } from './manifest.ts'

const HELP = `Usage: thenwise init [--jest] [--vitest] [--strict] [folder]

Adds a starter test that fits the project, or writes a small new project. It overwrites nothing. The test is always strict.
It takes the runner that the project has, else Vitest. --jest or --vitest chooses one.
`

export function init(words: readonly string[]): number {
  if (words.includes('--help') || words.includes('-h')) {
    process.stdout.write(HELP)
    return 0
  }
  const chosen = RUNNERS.filter((runner) => words.includes(`--${runner}`))
  const [folder = '.', ...surplus] = words.filter((word) => !['--jest', '--vitest', '--strict'].includes(word))
  const unknown = [folder].find((word) => word.startsWith('-')) ?? surplus[0]
  if (unknown !== undefined) throw badInput(`init does not take "${unknown}".\n\n${HELP}`)
  if (chosen.length > 1) throw badInput('init takes --jest or --vitest, not both.')

  if (existsSync(folder) && !statSync(folder).isDirectory())
    throw fileError({ file: folder }, 'it is a file. Name a folder.')

  // The runners name files by their real paths.
  const project = new Project(existsSync(folder) ? realpathSync(folder) : folder)
  const inherited = project.has('package.json') ? project.outer?.runners[0] : undefined
  const runner = chosen[0] ?? project.runners[0] ?? inherited ?? 'vitest'
  const placement = new Placing(project, runner).find()
  const packages = neededPackages(placement.form, placement.config !== undefined)

  for (const [name, content] of Object.entries(filesFor(project, placement, packages))) {
    const kept = project.has(name)
    if (!kept) writeNew(join(folder, name), content)
    process.stdout.write(`${kept ? 'kept ' : 'wrote'} ${name}\n`)
  }
  const written = new Project(project.folder)
  const notes = [
    unsupportedVersion(written, runner) ?? [],
    unreadableManifest(written, runner) ?? [],
    placement.notes,
  ].flat()
  const commands = [
    ...(folder === '.' ? [] : [`cd ${quoted(folder)}`]),
    ...installCommands(written, packages),
    `${placement.esm ? 'NODE_OPTIONS=--experimental-vm-modules ' : ''}${runCommand(written)} ${testCommand(placement)} --print-steps`,
  ]
  process.stdout.write(
    `${notes.map((note) => `\n${note}\n`).join('')}\nNext:\n${commands.map((line) => `  ${line}\n`).join('')}`,
  )
  return 0
}

function filesFor(project: Project, placement: Placement, packages: Record<string, string>): Record<string, string> {
  const { file, form, config } = placement
  const ranges = Object.entries({ thenwise: ownManifest().version, ...packages }).map(([name, version]) => [
    name,
    `^${version}`,
  ])
  const manifest = {
    private: true,
    scripts: { test: testCommand(placement) },
    devDependencies: Object.fromEntries(ranges) as object,
  }
  // Beside its test, an ini file is found from whichever package the run starts in.
  const owner = project.has('package.json') ? packageOf(dirname(join(project.folder, file))) : project.folder
  const beside = owner !== project.folder || config?.file.includes('/')
  return {
    'package.json': `${JSON.stringify(manifest, undefined, 2)}\n`,
    '.gitignore': 'node_modules\n.thenwise\n',
    ...(config && { [config.file]: config.content }),
    ...starterFiles(file, form, beside ? `${posix.dirname(file)}/` : ''),
  }
}

function testCommand({ form, words }: Placement): string {
  return ['thenwise', 'test', ...(form.runner === 'jest' ? ['--jest'] : []), ...words.map(quoted)].join(' ')
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`
}

function writeNew(file: string, content: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content, { flag: 'wx' })
  } catch (error) {
    throw fileError({ file }, `it could not be written: ${messageOf(error)}`, error)
  }
}
