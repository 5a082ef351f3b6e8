import { isError, maskSecrets, messageOf, show, ThenwiseError } from '@thenwise/base/support'
import type { Attachment, Doubt } from '@thenwise/engine/scenario'
import type { AssertionResult } from '@thenwise/engine/traffic'
import { types } from 'node:util'
import { z } from 'zod'
import type { AssertionVerdict } from './hook.ts'

export interface Outcome {
  readonly status: AssertionVerdict['status']
  readonly message: string
  readonly trace?: string | undefined
  readonly attachments: Attachment[]
  readonly delays?: AssertionResult['delays']
  readonly doubts?: readonly Doubt[]
}

export type Judgement = AssertionVerdict & Pick<Outcome, 'delays' | 'doubts'>

const content = z.custom<Attachment['content']>((value) => typeof value === 'string' || types.isUint8Array(value))
const verdictSchema = z.strictObject({
  status: z.enum(['passed', 'failed', 'broken', 'skipped', 'unknown']),
  message: z.string().optional(),
  trace: z.string().optional(),
  attachments: z.array(z.strictObject({ name: z.string().min(1), contentType: z.string(), content })).optional(),
  delays: z
    .object({
      delaysMs: z.custom<ArrayLike<number>>((value) => Array.isArray(value) || types.isTypedArray(value)),
      boundMs: z.number().or(z.literal(Infinity)),
    })
    .optional(),
})

/** Checks what a user's assertion returned. The result of one of our pure assertions will do. */
export function judgementOf(returned: unknown): Judgement {
  if (typeof returned === 'boolean') {
    return { status: returned ? 'passed' : 'failed', message: `The assertion returned ${returned}.` }
  }
  const fix = 'Return true, false or { status, message, trace, attachments }.'
  if (typeof returned !== 'object' || returned === null) {
    throw new ThenwiseError(`The assertion returned ${returned === undefined ? 'nothing' : show(returned)}. ${fix}`)
  }
  const { data, error } = ('final' in returned ? verdictSchema.strip() : verdictSchema).safeParse(returned)
  if (data) return data
  const { path, message } = error.issues[0]!
  throw new ThenwiseError(`The assertion returned ${show(returned)} (${[...path, message].join(': ')}). ${fix}`)
}

export function outcomeOf({ status, message, trace, attachments = [], delays, doubts }: Judgement): Outcome {
  return {
    status,
    message: maskSecrets(message ?? `The assertion returned the status "${status}".`),
    ...(trace !== undefined && { trace: maskSecrets(trace) }),
    attachments: attachments.map((file) =>
      typeof file.content === 'string' ? { ...file, content: maskSecrets(file.content) } : file,
    ),
    ...(delays && { delays }),
    ...(doubts?.length && { doubts }),
  }
}

export function brokenBy(error: unknown): Outcome {
  if (!isError(error)) return outcomeOf({ status: 'broken', message: `The assertion threw ${show(error)}.` })
  const trace = error.name === 'ThenwiseError' ? undefined : error.stack
  return outcomeOf({ status: 'broken', message: messageOf(error), trace })
}
