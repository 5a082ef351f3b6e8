import { badInput, suggestion } from '@thenwise/base/support'
import type { PreparedAssertion } from '@thenwise/qaas/assertions'
import type { PreparedSession } from '@thenwise/qaas/sessions'

export interface Filters {
  readonly sessionNames?: readonly string[] | undefined
  readonly sessionCategories?: readonly string[] | undefined
  readonly assertionNames?: readonly string[] | undefined
  readonly assertionCategories?: readonly string[] | undefined
}

export interface Selection {
  readonly sessions: readonly PreparedSession[]
  readonly assertions: readonly PreparedAssertion[]
}

/** Chosen assertions bring their sessions along; chosen sessions keep the assertions that need no other. */
export function applyFilters({ sessions, assertions }: Selection, filters: Filters): Selection {
  const chosenSessions = union(sessions, [
    having(sessions, 'session', filters.sessionNames, ({ config }) => config.Name),
    having(sessions, 'session category', filters.sessionCategories, ({ config }) => config.Category),
  ])
  const chosenAssertions = union(assertions, [
    having(assertions, 'assertion', filters.assertionNames, ({ name }) => name),
    having(assertions, 'assertion category', filters.assertionCategories, ({ config }) => config.Category),
  ])
  if (!chosenSessions && !chosenAssertions) return { sessions, assertions }
  const isNeeded = (session: PreparedSession): boolean =>
    Boolean(
      chosenSessions?.includes(session) ||
      chosenAssertions?.some((assertion) => assertion.selects(session.config.Name)),
    )
  const dropped = sessions.filter((session) => !isNeeded(session))
  return {
    sessions: sessions.filter(isNeeded),
    assertions:
      chosenAssertions ??
      assertions.filter((assertion) => !dropped.some(({ config }) => assertion.selects(config.Name))),
  }
}

function having<T>(
  all: readonly T[],
  kind: string,
  wanted: readonly string[] | undefined,
  valueOf: (entry: T) => string | undefined,
): T[] | undefined {
  return wanted?.flatMap((value) => {
    const found = all.filter((entry) => valueOf(entry) === value)
    if (found.length > 0) return found
    throw badInput(
      `There is no ${kind} "${value}".${suggestion(value, new Set(all.flatMap((entry) => valueOf(entry) ?? [])))}`,
    )
  })
}

function union<T>(all: readonly T[], choices: readonly (T[] | undefined)[]): T[] | undefined {
  return choices.some(Boolean) ? all.filter((entry) => choices.some((choice) => choice?.includes(entry))) : undefined
}
