import { isPlainObject, messageOf, suggestion, ThenwiseError } from '@thenwise/base/support'
import { keyIn, type Problems } from '@thenwise/formats/yaml'
import type { SessionData } from '@thenwise/qaas/items'
import type { BoundAssertion } from './configuration.ts'

/** What is known of a session before it runs. */
export interface PlannedSession {
  readonly config: { readonly Name: string; readonly SaveData?: boolean | undefined }
  readonly inputNames: readonly string[]
  readonly outputNames: readonly string[]
}

/** The sessions that one assertion judges. */
export class Selection {
  /** Undefined unless every one of them is known beforehand. */
  readonly planned: readonly PlannedSession[] | undefined
  readonly #names: Set<string>
  /** Patterns that can only be matched against what a storage holds. */
  readonly #open: RegExp[] = []

  constructor(
    entry: BoundAssertion,
    tree: object,
    sessions: readonly PlannedSession[] | undefined,
    problems: Problems,
  ) {
    const { SessionNames: names, SessionNamePatterns: patterns } = entry
    const planned = new Map(sessions?.map((session) => [session.config.Name, session]))
    // An invalid session keeps its name, so that those who use it add no second problem.
    const known = sessions && [...new Set([...planned.keys(), ...declaredSessions(tree)])]
    const saved = (name: string): boolean => planned.get(name)?.config.SaveData !== false
    this.#names = new Set(names)
    names.forEach((name, index) => {
      if (known?.includes(name) === false) {
        problems.add(names, index, `there is no session "${name}".${suggestion(name, known)}`)
      } else if (!saved(name)) {
        problems.add(names, index, `session "${name}" keeps no data to judge. Remove its "SaveData: false".`)
      }
    })
    patterns.forEach((pattern, index) => {
      try {
        const matcher = new RegExp(pattern)
        if (!known) return void this.#open.push(matcher)
        const found = known.filter((name) => saved(name) && matcher.test(name))
        if (found.length === 0) problems.add(patterns, index, `no session that keeps its data matches "${pattern}".`)
        for (const name of found) this.#names.add(name)
      } catch (error) {
        problems.add(patterns, index, `${messageOf(error)}.`)
      }
    })
    const chosen = [...this.#names].flatMap((name) => planned.get(name) ?? [])
    this.planned = chosen.length > 0 && chosen.length === this.#names.size ? chosen : undefined
  }

  has(name: string): boolean {
    return this.#names.has(name) || this.#open.some((pattern) => pattern.test(name))
  }

  /** Its own sessions, earliest first. Throws unless each is there and complete. */
  pick(all: readonly SessionData[]): SessionData[] {
    const names = all.map(({ name }) => name)
    const missing = [...this.#names].find((name) => !names.includes(name))
    if (missing !== undefined) {
      const others = names.filter((name) => !this.has(name))
      throw new ThenwiseError(
        `There is no data of session "${missing}": it did not run, or is in no storage.${suggestion(missing, others)}`,
      )
    }
    const unmatched = this.#open.find((pattern) => !names.some((name) => pattern.test(name)))
    if (unmatched) throw new ThenwiseError(`No stored session matches "${unmatched.source}".`)

    const own = all.filter(({ name }) => this.has(name))
    own.sort((a, b) => a.startedAt - b.startedAt || (a.name < b.name ? -1 : 1))
    const failures = own.flatMap((session) =>
      session.failures.map(
        ({ actionType, name, message }) => `${actionType} "${name}" of session "${session.name}" failed: ${message}`,
      ),
    )
    if (failures.length > 0) throw new ThenwiseError(failures.join('\n'))
    return own
  }
}

function declaredSessions(tree: object): string[] {
  const list: unknown = Reflect.get(tree, keyIn(tree, 'Sessions'))
  const names = Array.isArray(list) ? list.filter(isPlainObject).map((entry) => entry[keyIn(entry, 'Name')]) : []
  return names.filter((name) => name !== undefined).map(String)
}
