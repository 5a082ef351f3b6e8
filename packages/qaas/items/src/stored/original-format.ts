import { isPlainObject } from '@thenwise/base/support'
import { fromBase64 } from '@thenwise/formats/bodies'
import { z } from 'zod'
import type { Communication, ItemMetadata, SessionData } from '../items.ts'
import { createDeserializer } from '../serialization.ts'
import { checkShape } from './shape.ts'

const time = z.iso.datetime({ offset: true })
const storedItem = z.object({
  Body: z.string().refine(fromBase64, 'expected base64').nullish(),
  MetaData: z.record(z.string(), z.unknown()).nullish(),
  Timestamp: time.nullish(),
})
const storedCommunication = z.object({
  Name: z.string(),
  SerializationType: z.string().nullish(),
  Data: z.array(storedItem),
})
const storedFailure = z.object({ Name: z.string(), ActionType: z.string(), Reason: z.object({ Message: z.string() }) })
const storedSession = z.object({
  Name: z.string(),
  UtcStartTime: time,
  UtcEndTime: time,
  Inputs: z.array(storedCommunication).nullish(),
  Outputs: z.array(storedCommunication).nullish(),
  SessionFailures: z.array(storedFailure).nullish(),
})

// The other formats need a type, so their bodies stay bytes.
const SELF_DESCRIBING = ['Json', 'Yaml', 'Xml', 'XmlElement', 'MessagePack'] as const

/** Epoch milliseconds, with the digits that `Date.parse` drops. */
function epochOf(text: string): number {
  return Date.parse(text) + Number(`0.${/\.\d{3}(\d+)/.exec(text)?.[1] ?? 0}`)
}

function withoutNulls(map: Record<string, unknown>): Record<string, unknown> {
  const present = Object.entries(map).filter(([, value]) => value !== null)
  return Object.fromEntries(present.map(([key, value]) => [key, isPlainObject(value) ? withoutNulls(value) : value]))
}

function communicationOf(stored: z.output<typeof storedCommunication>, origin: string): Communication {
  const format = SELF_DESCRIBING.find((name) => name.toLowerCase() === stored.SerializationType?.trim().toLowerCase())
  const deserialize = createDeserializer(format && { Deserializer: format })
  const items = stored.Data.map(({ Body, MetaData, Timestamp }, index) => {
    const bytes = fromBase64(Body)
    return {
      body: bytes ? deserialize(bytes, `${origin}, item ${index + 1} of "${stored.Name}"`) : null,
      metadata: withoutNulls(MetaData ?? {}) as ItemMetadata,
      ...(Timestamp && { timestamp: epochOf(Timestamp) }),
    }
  })
  return {
    name: stored.Name,
    ...(stored.SerializationType && { serialization: format ?? stored.SerializationType }),
    items,
  }
}

/** Reads the original tool's `<session>.json`, whose bodies are base64. */
export function originalSession(document: unknown, origin: string): SessionData {
  const data = checkShape(storedSession, document, origin)
  return {
    name: data.Name,
    startedAt: epochOf(data.UtcStartTime),
    endedAt: epochOf(data.UtcEndTime),
    inputs: (data.Inputs ?? []).map((stored) => communicationOf(stored, origin)),
    outputs: (data.Outputs ?? []).map((stored) => communicationOf(stored, origin)),
    failures: (data.SessionFailures ?? []).map(({ Name, ActionType, Reason }) => ({
      name: Name,
      actionType: ActionType,
      message: Reason.Message,
    })),
  }
}
