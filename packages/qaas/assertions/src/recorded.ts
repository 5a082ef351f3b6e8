import { captureOf, describeRecording, provenanceOf } from '@thenwise/base/capture'
import { suggestion, ThenwiseError } from '@thenwise/base/support'
import type { Item, SessionData } from '@thenwise/qaas/items'

export type Side = 'input' | 'output'
export type NamesOf = (side: Side) => readonly string[]

/** Why no action of these sessions has this name on this side, if none has. */
export function unknownName(
  side: Side,
  name: string,
  sessions: readonly string[],
  namesOf: NamesOf,
): string | undefined {
  if (namesOf(side).includes(name)) return undefined
  const other = side === 'input' ? 'output' : 'input'
  const hint = namesOf(other).includes(name) ? ` That is an ${other}.` : ''
  const where = sessions.length === 0 ? 'any session' : `session ${sessions.map((each) => `"${each}"`).join(' or ')}`
  return `no ${side} "${name}" in ${where}.${hint}${suggestion(name, new Set(namesOf(side)))}`
}

/** A new list of what the actions of this name recorded, session after session. */
export function recorded(sessions: readonly SessionData[], side: Side, name: string): Item[] {
  const actions = (which: Side): SessionData['inputs'] => sessions.flatMap((session) => session[`${which}s`])
  const sessionNames = sessions.map((session) => session.name)
  const problem = unknownName(side, name, sessionNames, (which) => actions(which).map((action) => action.name))
  if (problem) throw new ThenwiseError(`There is ${problem}`)
  const parts = actions(side).flatMap((action) => (action.name === name ? [action.items] : []))
  const items = ([] as Item[]).concat(...parts)
  if (side === 'input') describeRecording(items, { name, from: 'test' })
  else if (parts.some(captureOf)) {
    const provenance = describeRecording(items, { name })
    let offset = 0
    for (const part of parts) {
      const own = provenanceOf(captureOf(part))
      if (own) provenance.include(own, offset)
      offset += part.length
    }
  }
  return items
}

export function nonEmpty(items: readonly Item[], side: Side, name: string): readonly Item[] {
  if (items.length === 0) throw new ThenwiseError(`The ${side} "${name}" has no items, so nothing can be checked.`)
  return items
}
