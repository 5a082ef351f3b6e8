import { captureOf, describeRecording, provenanceOf } from '@thenwise/base/capture'
import { count, fileError, isPlainObject, maskSecrets, messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { z } from 'zod'
import type { Communication, Item, SessionData } from '../items.ts'
import { checkShape } from './shape.ts'
import { tagged, untagged } from './tagged.ts'

export const VERSION_KEY = 'ThenwiseFormat'
const VERSION = 1
/** Nothing else in a file puts a brace first on its line, so a large one can be read piece by piece. */
export const ITEM_START = '\n{'
export const PIECE_SIZE: number = 4 * 1024 * 1024

const index = z.int().min(0)
/** Only a consumer has it. */
const heard = z.object({
  backlog: z.array(
    z.object({
      from: index,
      to: index,
      after: z.number().optional(),
      before: z.number(),
      timed: z.boolean().optional(),
    }),
  ),
  blindSpot: z
    .object({ reason: z.string(), doubt: z.enum(['competing-consumer', 'open-transaction']).optional() })
    .optional(),
})
const action = z.object({
  Name: z.string(),
  Serialization: z.string().optional(),
  Count: index,
  Heard: heard.optional(),
})
const headSchema = z.object({
  Name: z.string(),
  StartedAt: z.number(),
  EndedAt: z.number(),
  Failures: z.array(z.object({ Name: z.string(), ActionType: z.string(), Message: z.string() })),
  Inputs: z.array(action),
  Outputs: z.array(action),
  Items: z.custom<unknown[]>(Array.isArray, 'expected a list'),
})

/** One JSON document, in pieces, since a large session does not fit in a string. */
export function* writeStoredSession(session: SessionData, { indented = false } = {}): Generator<Buffer> {
  const json = (value: unknown): string => JSON.stringify(value, null, indented ? 2 : 0)
  const summary = ({ name, serialization, items }: Communication): z.input<typeof action> => {
    const provenance = provenanceOf(captureOf(items))
    const Heard = provenance && { backlog: provenance.backlog, blindSpot: provenance.blindSpot }
    return { Name: name, Serialization: serialization, Count: items.length, Heard }
  }
  let text = json({
    [VERSION_KEY]: VERSION,
    Name: session.name,
    StartedAt: session.startedAt,
    EndedAt: session.endedAt,
    Failures: session.failures.map(({ name, actionType, message }) => ({
      Name: name,
      ActionType: actionType,
      Message: maskSecrets(message),
    })),
    Inputs: session.inputs.map(summary),
    Outputs: session.outputs.map(summary),
    Items: [],
  }).replace(/\]\n?\}$/, '')
  let separator = '\n'
  for (const { name, items } of [...session.inputs, ...session.outputs]) {
    for (const [index, { body, metadata, timestamp }] of items.entries()) {
      try {
        const time = timestamp === undefined ? undefined : tagged(timestamp)
        text += separator + json({ Timestamp: time, MetaData: tagged(metadata), Body: tagged(body) })
      } catch (error) {
        throw new ThenwiseError(`Item ${index + 1} of "${name}" in session "${session.name}": ${messageOf(error)}.`)
      }
      separator = ',\n'
      if (text.length < PIECE_SIZE) continue
      yield Buffer.from(text)
      text = ''
    }
  }
  yield Buffer.from(`${text}\n]}\n`)
}

/** `more` gives the items that were cut out of a large document. */
export function ownSession(document: Record<string, unknown>, more: Iterable<unknown>, origin: string): SessionData {
  const version = document[VERSION_KEY]
  if (version !== VERSION) {
    const fix = Number(version) > VERSION ? 'Upgrade Thenwise, or run "act" again.' : 'Run "act" again.'
    throw fileError(
      { file: origin },
      `it has format ${show(version)}, but this Thenwise reads format ${VERSION}. ${fix}`,
    )
  }
  const head = checkShape(headSchema, document, origin)
  const items: Item[] = []
  for (const list of [head.Items, more]) for (const stored of list) items.push(itemOf(stored, items.length, origin))
  const expected = [...head.Inputs, ...head.Outputs].reduce((sum, { Count }) => sum + Count, 0)
  if (items.length !== expected) {
    throw fileError(
      { file: origin },
      `it is damaged: it has ${count(items.length, 'item')}, but announces ${expected}.`,
    )
  }
  let taken = 0
  const take = ({ Name, Serialization, Count, Heard }: z.output<typeof action>): Communication => {
    const own = items.slice(taken, (taken += Count))
    if (Heard) describeRecording(own, { name: Name }).include({ blindSpot: undefined, ...Heard })
    return { name: Name, ...(Serialization !== undefined && { serialization: Serialization }), items: own }
  }
  return {
    name: head.Name,
    startedAt: head.StartedAt,
    endedAt: head.EndedAt,
    inputs: head.Inputs.map(take),
    outputs: head.Outputs.map(take),
    failures: head.Failures.map(({ Name, ActionType, Message }) => ({
      name: Name,
      actionType: ActionType,
      message: Message,
    })),
  }
}

function itemOf(stored: unknown, index: number, origin: string): Item {
  try {
    if (!isPlainObject(stored) || !('Body' in stored)) throw new Error('it has no Body')
    const [body, metadata, timestamp] = [untagged(stored.Body), untagged(stored.MetaData), untagged(stored.Timestamp)]
    if (!isPlainObject(metadata)) throw new Error('it has no MetaData')
    if (timestamp === undefined) return { body, metadata }
    if (typeof timestamp !== 'number') throw new Error('its Timestamp is no number')
    return { body, metadata, timestamp }
  } catch (error) {
    throw fileError({ file: origin }, `item ${index + 1} is damaged: ${messageOf(error)}.`)
  }
}
