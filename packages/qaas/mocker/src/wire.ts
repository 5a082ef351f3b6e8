import { z } from 'zod'

export type InputOutputState = 'BothInputOutput' | 'OnlyInput' | 'OnlyOutput' | 'NoInputOutput'
export type Direction = 'input' | 'output'

const name = z.string().min(1)

export const dataFilterSchema = z.object({
  Body: z.boolean().default(true),
  Timestamp: z.boolean().default(true),
  MetaData: z.boolean().default(true),
})

export const changeStubSchema = z.object({ ActionName: name, StubName: name })
export const triggerSchema = z.object({ ActionName: name, TimeoutMs: z.int().min(0).default(0) })
export const consumeSchema = z.object({
  TimeoutMs: z.int().min(0),
  ActionName: z.string().optional(),
  InputDataFilter: dataFilterSchema.prefault({}),
  OutputDataFilter: dataFilterSchema.prefault({}),
})
export type Consume = z.output<typeof consumeSchema>

export const COMMAND_NAMES = ['ChangeActionStub', 'TriggerAction', 'Consume'] as const

export const pingSchema = z.looseObject({ Id: z.string() })

export const requestSchema = z.looseObject({
  Id: z.string(),
  Command: z.enum(COMMAND_NAMES),
  ChangeActionStub: changeStubSchema.optional(),
  TriggerAction: triggerSchema.optional(),
  Consume: consumeSchema.loose().optional(),
  /** Our extension: announce when recording begins, use lists of this id's own, and reply only at the end. */
  Private: z.boolean().default(false),
})
export type CommandRequest = z.output<typeof requestSchema>

export interface PingReply {
  readonly Id: string
  readonly ServerName: string
  readonly ServerInstanceId: string
  readonly ServerInputOutputState: InputOutputState
  readonly SupportsPrivate?: boolean
}

export interface CommandReply {
  readonly Id: string
  readonly ServerInstanceId: string
  readonly Command: string
  readonly Status: 'Succeeded' | 'Failed'
  readonly ExceptionMessage: string | null
}

/** An element of the input or output list. */
export interface WireItem {
  readonly Body: string | null
  readonly MetaData: object | null
  readonly Timestamp: string | null
}

type Topic = 'ping' | 'command' | 'recording'

export function toMocker(topic: Topic, ...parts: string[]): string {
  return ['runner-to-mocker', topic, ...parts].join(':').toLowerCase()
}

export function toRunner(topic: Topic, ...parts: string[]): string {
  return ['mocker-to-runner', topic, ...parts].join(':').toLowerCase()
}

export function listName(server: string, direction: Direction, privateId?: string): string {
  return `${server}:${direction}${privateId === undefined ? '' : `:${privateId}`}`.toLowerCase()
}

/** ISO 8601 with microseconds, so that short delays can still be measured. */
export function writeTimestamp(epochMs: number): string {
  const micros = String(Math.floor((epochMs % 1) * 1000)).padStart(3, '0')
  return new Date(Math.floor(epochMs)).toISOString().replace('Z', `${micros}Z`)
}

export function readTimestamp(text: string): number {
  return Date.parse(text) + Number(`0.${/\.\d{3}(\d+)/.exec(text)?.[1] ?? 0}`)
}
