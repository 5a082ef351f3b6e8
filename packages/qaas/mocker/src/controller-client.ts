import { now, sleep, within } from '@thenwise/base/support'
import { exactlyOneOf } from '@thenwise/formats/yaml'
import { createDeserializer, deserializeSchema, type Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import { Conversation, type CommandTarget } from './conversation.ts'
import {
  changeStubSchema,
  COMMAND_NAMES,
  consumeSchema,
  listName,
  readTimestamp,
  triggerSchema,
  type Direction,
  type PingReply,
  type WireItem,
} from './wire.ts'

const DRAIN_BATCH = 500
const DRAIN_POLL_MS = 20
const SALVAGE_MS = 800

/** `Command` of a plan's mocker command. */
export const mockerCommandSchema = z
  .object({
    ChangeActionStub: changeStubSchema.optional(),
    TriggerAction: triggerSchema.optional(),
    Consume: consumeSchema
      .extend({ InputDeserialize: deserializeSchema.optional(), OutputDeserialize: deserializeSchema.optional() })
      .optional(),
  })
  .superRefine(exactlyOneOf([...COMMAND_NAMES]))

export type MockerCommand = z.output<typeof mockerCommandSchema>

export interface CommandOptions {
  readonly signal?: AbortSignal | undefined
  /** Called once, when every instance records. QaaS.Mocker does not say when, so there it means "was told to". */
  readonly onRecording?: (() => void) | undefined
  /** Gets a Consume's items as they are read, and so also those of one that is aborted or fails. */
  readonly onItem?: ((direction: Direction, item: Item) => void) | undefined
}

export interface CommandOutcome {
  /** The ids of the instances that obeyed. */
  readonly instances: readonly string[]
  /** The requests of a Consume. Absent if the servers take none. */
  readonly input?: Item[] | undefined
  /** The responses of a Consume. Absent if the servers send none. */
  readonly output?: Item[] | undefined
}

/** Finds the instances of a mocker and has every one of them obey a command. */
export async function sendMockerCommand(
  entry: CommandTarget & { readonly Command: MockerCommand },
  { signal, onRecording, onItem }: CommandOptions = {},
): Promise<CommandOutcome> {
  const conversation = await Conversation.open(entry, signal)
  try {
    const instances = await conversation.findInstances()
    const ids = instances.map((instance) => instance.ServerInstanceId)
    const { Consume, ChangeActionStub = null, TriggerAction = null } = entry.Command
    if (!Consume) {
      const Command = ChangeActionStub ? 'ChangeActionStub' : 'TriggerAction'
      await conversation.command(ids, { Command, ChangeActionStub, TriggerAction, Consume: null })
      return { instances: ids }
    }
    const { InputDeserialize, OutputDeserialize, ...consume } = Consume
    const Private = instances.every((instance) => instance.SupportsPrivate)
    const list = (direction: Direction): string =>
      listName(entry.ServerName, direction, Private ? conversation.id : undefined)
    if (!Private) await conversation.run((redis) => redis.del(list('input'), list('output')))
    const request = { Command: 'Consume', ChangeActionStub, TriggerAction, Consume: consume, Private }
    const read = async (
      direction: Direction,
      format: typeof InputDeserialize,
      idleMs: number,
    ): Promise<Item[] | undefined> => {
      if (!instances.some((instance) => carries(instance, direction))) return undefined
      const decode = format && createDeserializer(format)
      const items: Item[] = []
      for await (const element of drain(conversation, list(direction), idleMs, signal)) {
        items.push(toItem(element, decode))
        onItem?.(direction, items.at(-1)!)
      }
      return items
    }
    const readBoth = (idleMs: number): Promise<(Item[] | undefined)[]> =>
      Promise.all([read('input', InputDeserialize, idleMs), read('output', OutputDeserialize, idleMs)])
    await conversation.command(ids, request, onRecording).catch(async (error: unknown) => {
      if (onItem) await within(readBoth(0), SALVAGE_MS).catch(() => {})
      throw error
    })
    const [input, output] = await readBoth(Private ? 0 : consume.TimeoutMs)
    return { instances: ids, input, output }
  } finally {
    conversation.close()
  }
}

function carries({ ServerInputOutputState: state }: PingReply, direction: Direction): boolean {
  return state === 'BothInputOutput' || state === (direction === 'input' ? 'OnlyInput' : 'OnlyOutput')
}

async function* drain(
  conversation: Conversation,
  list: string,
  idleMs: number,
  signal?: AbortSignal,
): AsyncGenerator<string> {
  for (let lastAt = now(); ;) {
    const batch = await conversation.runEvenIfAborted((redis) => redis.lpop(list, DRAIN_BATCH))
    if (batch?.length) {
      yield* batch
      lastAt = now()
    } else if (now() - lastAt >= idleMs) return
    else await sleep(DRAIN_POLL_MS, signal)
  }
}

function toItem(element: string, decode: ((bytes: Buffer) => unknown) | undefined): Item {
  const { Body, MetaData, Timestamp } = JSON.parse(element) as WireItem
  const bytes = typeof Body === 'string' ? Buffer.from(Body, 'base64') : null
  const body = decode && bytes ? decode(bytes) : bytes
  return { body, metadata: MetaData ?? {}, ...(Timestamp && { timestamp: readTimestamp(Timestamp) }) }
}
