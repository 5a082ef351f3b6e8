import { milliseconds, positive, text } from '@thenwise/formats/yaml'
import { dataSourceSelection } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'
import { deserializeSchema, serializeSchema } from '@thenwise/qaas/items'
import { dataFilterSchema, mockerCommandSchema } from '@thenwise/qaas/mocker'
import { commandRedisSchema } from '@thenwise/technologies/redis'
import { z } from 'zod'
import { withCallProtocols, withProtocols } from '../protocols/choosing.ts'
import * as peers from './peers.ts'
import { policySchema } from './policies.ts'

const Name = text.describe('What assertions and reports call it.')
const stage = z.int().min(0).describe('Lower stages start first.')
const dataFilter = dataFilterSchema.prefault({}).describe('False blanks that part of the recorded items.')
const Policies = z.array(policySchema).default([]).describe('When to stop, and how fast to send.')

const sending = z
  .object({
    Name,
    ...dataSourceSelection,
    Iterations: z.int().min(1).default(1).describe('How many passes over the data sources.'),
    Loop: z.boolean().default(false).describe('Repeats until a Count or Timeout policy stops it.'),
    SleepTimeMs: milliseconds.default(0).describe('A pause after each pass.'),
    Parallel: z
      .object({ Parallelism: z.int().min(1) })
      .optional()
      .describe('How many items may be under way at once.'),
    Policies,
  })
  .refine(
    ({ DataSourceNames, DataSourcePatterns }) => DataSourceNames.length + DataSourcePatterns.length > 0,
    'it has nothing to send. Add DataSourceNames or DataSourcePatterns.',
  )

const publisher = sending.safeExtend({
  Stage: stage.default(1),
  Serialize: serializeSchema.optional(),
  DataFilter: dataFilter,
})

const consumer = z.object({
  Name,
  Stage: stage.default(0),
  TimeoutMs: milliseconds.describe('The silence that ends it.'),
  InitialTimeoutMs: milliseconds.optional().describe('Replaces TimeoutMs until the first message.'),
  Policies,
  Deserialize: deserializeSchema.optional(),
  DataFilter: dataFilter,
})

const publisherSchema = withProtocols(publisher, 'publish', [])
const consumerSchema = withProtocols(consumer, 'consume', [])

const transactionSchema = withCallProtocols(
  sending.safeExtend({
    Stage: stage.default(2),
    TimeoutMs: positive.describe('The time for each attempt.'),
    InputSerialize: serializeSchema.optional(),
    OutputDeserialize: deserializeSchema.optional(),
    InputDataFilter: dataFilter,
    OutputDataFilter: dataFilter,
  }),
)

const probeSchema = z.object({
  Name,
  Stage: stage.default(3),
  Probe: text.describe('A built-in probe, or one from --hooks.'),
  ProbeConfiguration: z.unknown().optional(),
  ...dataSourceSelection,
})

const commandSchema = z.object({
  Name,
  Stage: stage.optional().describe('By default 4, but a Consume starts before the first action that sends.'),
  ServerName: text.describe("The ServerName of the mocker's Controller."),
  Redis: commandRedisSchema,
  Command: mockerCommandSchema,
  RequestDurationMs: positive.default(3000),
  RequestRetries: z.int().min(0).default(3),
})

const collectorSchema = z.object({
  Name,
  Prometheus: peers.prometheus,
  CollectionRange: z
    .object({ StartTimeMs: z.number().default(0), EndTimeMs: z.number().default(0) })
    .prefault({})
    .describe("Added to the session's start and end."),
  EndTimeReachedCheckIntervalMs: milliseconds.default(1000),
  DataFilter: dataFilter,
})

const stagePause = z.object({
  StageNumber: stage,
  TimeoutBefore: milliseconds.default(0),
  TimeoutAfter: milliseconds.default(0),
})

export const sessionSchema = z.object({
  Name: Name.regex(/^[^/\\]*$/, 'it must not have a slash.'),
  Category: z.string().optional().describe('For --session-categories.'),
  Stage: stage.optional().describe('Sessions of one stage run together. By default, its position in the list.'),
  RunUntilStage: z.int().min(0).optional().describe('Lets it run on until just before this stage.'),
  SaveData: z.boolean().default(true).describe('With false, what it sent and received is not kept.'),
  TimeoutBeforeSessionMs: milliseconds.default(0),
  TimeoutAfterSessionMs: milliseconds.default(0),
  TimeZoneId: text.default('Asia/Jerusalem'),
  Stages: z.array(stagePause).default([]).describe('Pauses before and after the start of an action stage.'),
  Consumers: z.array(consumerSchema).default([]).describe('Record messages as outputs.'),
  Publishers: z.array(publisherSchema).default([]).describe('Send items and record them as inputs.'),
  Transactions: z.array(transactionSchema).default([]).describe('Send requests and record both sides.'),
  Probes: z.array(probeSchema).default([]).describe('Prepare or disturb the system.'),
  MockerCommands: z.array(commandSchema).default([]).describe('Steer a running mocker, or record its traffic.'),
  Collectors: z.array(collectorSchema).default([]).describe('Fetch metrics when the other actions have ended.'),
})

/** `sessionSchema`, with the keys of the user's own protocols too. */
export function sessionSchemaWith(hooks: HookSet): typeof sessionSchema {
  if (hooks.protocols('consume').length + hooks.protocols('publish').length === 0) return sessionSchema
  return sessionSchema.extend({
    Consumers: z.array(withProtocols(consumer, 'consume', hooks.protocols('consume'))).default([]),
    Publishers: z.array(withProtocols(publisher, 'publish', hooks.protocols('publish'))).default([]),
  })
}

/** An entry of `Sessions`. */
export type SessionConfig = z.input<typeof sessionSchema>
/** An entry of `Publishers`. */
export type PublisherConfig = z.input<typeof publisherSchema>
/** An entry of `Consumers`. */
export type ConsumerConfig = z.input<typeof consumerSchema>
/** An entry of `Transactions`. */
export type TransactionConfig = z.input<typeof transactionSchema>
/** An entry of `Probes`. */
export type ProbeConfig = z.input<typeof probeSchema>
/** An entry of `MockerCommands`. */
export type MockerCommandConfig = z.input<typeof commandSchema>
/** An entry of `Collectors`. */
export type CollectorConfig = z.input<typeof collectorSchema>

export type BoundSession = z.output<typeof sessionSchema>
export type Sending = z.output<typeof sending>
export type DataFilter = z.output<typeof dataFilterSchema>
