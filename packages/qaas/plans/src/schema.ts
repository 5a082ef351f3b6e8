import { assertionSchema, linkSchema } from '@thenwise/qaas/assertions'
import { dataSourceSchema } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'
import { sessionSchema, sessionSchemaWith } from '@thenwise/qaas/sessions'
import { storageSchema } from '@thenwise/qaas/storages'
import { z } from 'zod'

/** Whose plan it is. Reports carry it as labels. */
export interface PlanMetadata {
  /** The team that owns the plan. */
  Team?: string | undefined
  /** The system under test. */
  System?: string | undefined
  /** More labels. */
  ExtraLabels?: Record<string, string> | undefined
}

export const metadataSchema: z.ZodType<PlanMetadata> = z.object({
  Team: z.string().optional(),
  System: z.string().optional(),
  ExtraLabels: z.record(z.string(), z.string()).optional(),
})

const sections = {
  MetaData: metadataSchema,
  DataSources: z.array(dataSourceSchema),
  Sessions: z.array(sessionSchema),
  Assertions: z.array(assertionSchema),
  Storages: z.array(storageSchema),
  Links: z.array(linkSchema),
}

export const SECTIONS: readonly string[] = Object.keys(sections)

/** A whole plan, in which the user's own protocols have taken their keys. */
export function planSchemaWith(hooks: HookSet): z.ZodType {
  return z.looseObject({ ...sections, Sessions: z.array(sessionSchemaWith(hooks)) })
}
