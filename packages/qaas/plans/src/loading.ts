import { fileError, messageOf, suggestion, ThenwiseError } from '@thenwise/base/support'
import { bindEach, placeOf, Problems } from '@thenwise/formats/yaml'
import { loadConfigured } from '@thenwise/qaas/launch'
import { loadDocument } from '@thenwise/qaas/layers'
import { z } from 'zod'
import { casesOf } from './cases.ts'
import { DEFAULT_FILE, groupReferences, parseInvocation, splitWords, type Invocation } from './command-line.ts'
import { ExecutionBuilder } from './execution-builder.ts'
import { SECTIONS } from './schema.ts'

export type HookModule = Readonly<Record<string, unknown>>

const commandSchema = z.object({ Id: z.string().min(1), Command: z.string().min(1) })

/** One builder for each command and case. */
export async function loadBuilders(invocation: Invocation, ownHooks: HookModule = {}): Promise<ExecutionBuilder[]> {
  const commands = invocation.verb === 'execute' ? await commandsOf(invocation) : [{ invocation, commandId: undefined }]
  const loads = commands.flatMap((command) =>
    casesOf(command.invocation).map(
      (caseName) => () => loadBuilder(command.invocation, ownHooks, caseName, command.commandId),
    ),
  )
  return allOrTheirErrors(loads)
}

/** Carries on past a failure, so that the problems of all cases are reported at once. */
export async function allOrTheirErrors<T>(tasks: readonly (() => T | Promise<T>)[]): Promise<T[]> {
  const values: T[] = []
  const errors = new Map<string, unknown>()
  for (const task of tasks) {
    try {
      values.push(await task())
    } catch (error) {
      errors.set(messageOf(error), error)
    }
  }
  if (errors.size === 0) return values
  throw errors.size === 1 ? [...errors.values()][0] : new ThenwiseError([...errors.keys()].join('\n'))
}

export async function loadBuilder(
  invocation: Invocation,
  ownHooks: HookModule,
  caseName?: string,
  commandId?: string,
): Promise<ExecutionBuilder> {
  const { verb, file } = invocation
  if (verb === 'execute') throw new ThenwiseError('execute cannot be used here. Use run or assert.')
  const problems = new Problems()
  return loadConfigured({
    layers: {
      file,
      withFiles: invocation.withFiles,
      withFolders: invocation.withFolders,
      caseFile: caseName,
      overwrites: invocation.overwriteArguments,
      references: groupReferences(invocation.pushReferences),
      environment: invocation.env ? {} : false,
      casesLast: invocation.resolveCasesLast,
      sections: SECTIONS,
      problems,
    },
    hookFiles: invocation.hooks,
    ownHooks,
    configuratorKind: 'plan configurator',
    onCodeOnly() {
      // The name may be a typo, and the plan that it meant would then go unrun.
      if (file !== DEFAULT_FILE)
        problems.warn({}, undefined, `${file} does not exist, so the plan comes from code alone.`)
    },
    create: (draft) => ExecutionBuilder.from(draft, { ...invocation, mode: verb, caseName, commandId }, problems),
  })
}

async function commandsOf(outer: Invocation): Promise<{ invocation: Invocation; commandId: string }[]> {
  const { file, commandIdsToRun } = outer
  const problems = new Problems()
  const document = await loadDocument({ file, environment: outer.env ? {} : false, sections: ['Commands'], problems })
  const commands = bindEach(commandSchema, document, 'Commands', problems)
  const ids = commands.map(({ Id }) => Id)
  commands.forEach(
    (command, index) =>
      ids.indexOf(command.Id) < index && problems.add(command, 'Id', `"${command.Id}" is already in use. Rename one.`),
  )
  problems.throwIfAny()
  if (commands.length === 0) throw fileError({ file }, 'it needs Commands, a list of entries with Id and Command.')
  const unknown = commandIdsToRun?.find((id) => !ids.includes(id))
  if (unknown !== undefined) throw fileError({ file }, `there is no command "${unknown}".${suggestion(unknown, ids)}`)

  return commands
    .filter(({ Id }) => commandIdsToRun?.includes(Id) ?? true)
    .map((command) => {
      try {
        const inner = parseInvocation(splitWords(command.Command))
        if (!inner || inner.verb === 'execute')
          throw new ThenwiseError('a Command must begin with run, act, assert or template.')
        if (inner.json ?? inner.report ?? inner.junit)
          throw new ThenwiseError('--json, --report and --junit cover all commands. Give them to execute itself.')
        const inherited = {
          hooks: [...outer.hooks, ...inner.hooks],
          env: outer.env && inner.env,
          strict: outer.strict ?? inner.strict ?? false,
          showSecrets: outer.showSecrets ?? inner.showSecrets ?? false,
        }
        return { invocation: { ...inner, ...inherited }, commandId: command.Id }
      } catch (error) {
        throw fileError(placeOf(command, 'Command') ?? { file }, messageOf(error))
      }
    })
}
