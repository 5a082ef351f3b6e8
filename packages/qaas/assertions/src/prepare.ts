import { messageOf, nextTurn, ThenwiseError, within } from '@thenwise/base/support'
import { bindEach, type Problems } from '@thenwise/formats/yaml'
import { type DataSources, withSessions } from '@thenwise/qaas/data-sources'
import { type HookSet, resolveHook } from '@thenwise/qaas/hooks'
import type { Communication, SessionData } from '@thenwise/qaas/items'
import { BUILT_IN } from './built-in/all.ts'
import type { BuiltIn } from './built-in/common.ts'
import { assertionSchema, type BoundAssertion } from './configuration.ts'
import { distrusted } from './distrust.ts'
import type { AssertionContext, AssertionHook } from './hook.ts'
import { brokenBy, type Judgement, judgementOf, type Outcome, outcomeOf } from './outcome.ts'
import { nonEmpty, recorded, type Side, unknownName } from './recorded.ts'
import { type PlannedSession, Selection } from './selection.ts'

export interface AssertionOptions {
  readonly dataSources: DataSources
  readonly hooks: HookSet
  readonly problems: Problems
  readonly unknownIsWarning?: boolean | undefined
  /** Undefined when only a storage can tell. */
  readonly sessions: readonly PlannedSession[] | undefined
}

type RunContext = Pick<AssertionContext, 'shared' | 'variables' | 'signal'>

export interface PreparedAssertion {
  /** With the defaults of its `AssertionConfiguration` too. */
  readonly config: BoundAssertion
  readonly name: string
  selects(sessionName: string): boolean
  /** Picks its own from all the sessions. Never rejects. */
  evaluate(sessions: readonly SessionData[], context: RunContext): Promise<Outcome>
}

/** Validates `tree.Assertions`, with every name that can be known before the sessions run. */
export function prepareAssertions(tree: object, options: AssertionOptions): PreparedAssertion[] {
  return bindEach(assertionSchema, tree, 'Assertions', options.problems).map((entry) => prepare(entry, tree, options))
}

function prepare(entry: BoundAssertion, tree: object, options: AssertionOptions): PreparedAssertion {
  const { problems } = options
  const selection = new Selection(entry, tree, options.sessions, problems)
  const sources = options.dataSources.select(entry, problems)
  const hook = resolveHook<AssertionHook>({
    ...options,
    kind: 'assertion',
    builtIn: BUILT_IN,
    entry,
    nameKey: 'Assertion',
    configurationKey: 'AssertionConfiguration',
  })
  const configuration = hook?.configuration as never
  const builtIn = Object.values(BUILT_IN).find(({ run }) => run === hook?.run)
  if (hook) entry.AssertionConfiguration = configuration
  if (builtIn) {
    checkSessions(builtIn, entry, selection.planned, problems)
    builtIn.check?.({ configuration, entry, sources, problems })
  }

  async function judge(all: readonly SessionData[], { shared, variables, signal }: RunContext): Promise<Judgement> {
    if (!hook) throw new ThenwiseError(`The assertion "${entry.Assertion}" is unknown, or its settings are not valid.`)
    const sessions = selection.pick(all)
    if (builtIn?.single && sessions.length > 1)
      throw new ThenwiseError(
        tooMany(
          entry,
          sessions.map(({ name }) => name),
        ),
      )
    const read = { input: new Set<string>(), output: new Set<string>() }
    const reader =
      (side: Side): AssertionContext['input'] =>
      (name) => {
        const items = recorded(sessions, side, name)
        read[side].add(name)
        if (builtIn) return items
        // A copy, since a hook may sort it, and what is known of the items goes by their places.
        return (hook.run.allowEmpty ? items : nonEmpty(items, side, name)).slice()
      }
    const returned = await hook.run({
      configuration,
      sessions: builtIn ? sessions : sessions.map(withOwnLists),
      dataSources: sources.map((source) => withSessions(source, all)),
      input: reader('input'),
      output: reader('output'),
      shared,
      variables,
      signal,
    })
    // A hook that has asked for no output may have read any, through its sessions.
    const wasShown = ({ name }: Communication): boolean => read.output.has(name) || (!builtIn && read.output.size === 0)
    const outputs = sessions.flatMap((session) => session.outputs.filter(wasShown))
    const shown = { outputs, paired: builtIn !== undefined && read.input.size > 0 }
    if (builtIn) return distrusted(returned as Judgement, shown, all)
    // A rejection that the hook did not await shows only after this turn, and then aborts the run.
    await nextTurn()
    const judgement = judgementOf(returned)
    const hasData = sessions.length === 0 ? sources.length > 0 : sessions.some(hasItems)
    if (judgement.status !== 'passed' || hasData || hook.run.allowEmpty) return distrusted(judgement, shown, all)
    const reason = sessions.length === 0 ? 'It names no session' : 'Its sessions recorded nothing'
    throw new ThenwiseError(`${reason}, so its pass does not count. If that is meant, define it with allowEmpty: true.`)
  }

  return {
    config: entry,
    name: entry.Name ?? entry.Assertion,
    selects: (name) => selection.has(name),
    async evaluate(sessions, context) {
      try {
        return outcomeOf((await within(judge(sessions, context), Infinity, context.signal)) as Judgement)
      } catch (error) {
        const interrupted = context.signal.aborted && error === context.signal.reason
        return brokenBy(
          interrupted
            ? new ThenwiseError(`The run was interrupted before the assertion ended. ${messageOf(error)}`)
            : error,
        )
      }
    },
  }
}

function checkSessions(
  builtIn: BuiltIn,
  entry: BoundAssertion,
  planned: readonly PlannedSession[] | undefined,
  problems: Problems,
): void {
  if (entry.SessionNames.length + entry.SessionNamePatterns.length === 0) {
    problems.add(entry, undefined, 'it names no session to judge. Add SessionNames or SessionNamePatterns.')
  }
  if (!planned) return
  const sessions = planned.map(({ config }) => config.Name)
  if (builtIn.single && sessions.length > 1) problems.add(entry, 'SessionNames', tooMany(entry, sessions))
  const namesOf = (side: Side): string[] => planned.flatMap((session) => session[`${side}Names`])
  for (const { side, container, key } of builtIn.reads(entry.AssertionConfiguration as never)) {
    const problem = unknownName(side, String(Reflect.get(container, key)), sessions, namesOf)
    if (problem) problems.add(container, key, `there is ${problem}`)
  }
}

function tooMany(entry: BoundAssertion, names: readonly string[]): string {
  return `${entry.Assertion} judges one session, but is given ${names.join(', ')}. Write one assertion for each.`
}

function hasItems({ inputs, outputs }: SessionData): boolean {
  return [...inputs, ...outputs].some(({ items }) => items.length > 0)
}

/** A hook that sorts its items must not change what the other assertions see. */
function withOwnLists(session: SessionData): SessionData {
  const copy = (actions: SessionData['inputs']): SessionData['inputs'] =>
    actions.map((action) => ({ ...action, items: action.items.slice() }))
  return { ...session, inputs: copy(session.inputs), outputs: copy(session.outputs) }
}
