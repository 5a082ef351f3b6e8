import { DOUBT_KINDS } from '@thenwise/engine/scenario'
import { dataSourceSelection } from '@thenwise/qaas/data-sources'
import { Builder, NamedBuilder } from '@thenwise/qaas/hooks'
import { z } from 'zod'
import { type LinkBuilder, type LinkInput, linkSchema } from './link-configuration.ts'

const STATUSES = ['Passed', 'Failed', 'Broken', 'Skipped', 'Unknown'] as const
const on = (description: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(true).describe(description)

export const assertionSchema = z.object({
  Name: z.string().min(1).optional().describe('The name of the result. Default: the type. It may repeat.'),
  Assertion: z.string().min(1).describe('A built-in assertion, or your own from --hooks.'),
  AssertionConfiguration: z.unknown().optional().describe("The assertion's settings."),
  SessionNames: z.array(z.string()).default([]).describe('The sessions to judge.'),
  SessionNamePatterns: z.array(z.string()).default([]).describe('Regular expressions that choose more sessions.'),
  ...dataSourceSelection,
  Category: z.string().optional().describe('A label for --assertion-categories.'),
  Links: z.array(linkSchema).default([]).describe("Links besides the plan's own."),
  ExpectedDoubts: z.array(z.enum(DOUBT_KINDS)).optional().describe('Doubts that neither fail it nor are reported.'),
  Severity: z.enum(['Trivial', 'Minor', 'Normal', 'Critical', 'Blocker']).default('Normal'),
  SaveSessionData: on('Whether the report has the data of its sessions.'),
  SaveLogs: on('Whether the report has the logs of its sessions.'),
  SaveAttachments: on('Whether the report has its attachments.'),
  SaveTemplate: on('Whether the report has the effective plan.'),
  DisplayTrace: on('Whether the report has its trace.'),
  StatusesToReport: z
    .array(z.enum(STATUSES))
    .default([...STATUSES])
    .describe('Other results are left out of the report, but still decide the exit code.'),
})

/** An entry of `Assertions`. */
export type AssertionConfig = z.input<typeof assertionSchema>
export type BoundAssertion = z.output<typeof assertionSchema>

type NameList = 'SessionNames' | 'SessionNamePatterns' | 'DataSourceNames' | 'DataSourcePatterns'

/** Builds an entry of `Assertions`. */
export class AssertionBuilder extends NamedBuilder<AssertionConfig> {
  /** Sets `Assertion`. */
  hookNamed(assertion: string): this {
    return this.configure({ Assertion: assertion })
  }

  /** Sets `AssertionConfiguration`. */
  withConfiguration(configuration: unknown): this {
    return this.configure({ AssertionConfiguration: configuration })
  }

  /** Adds to `SessionNames`. */
  addSessionName(name: string): this {
    return this.#add('SessionNames', name)
  }

  /** Adds to `SessionNamePatterns`. */
  addSessionPattern(pattern: string): this {
    return this.#add('SessionNamePatterns', pattern)
  }

  /** Adds to `DataSourceNames`. */
  addDataSource(name: string): this {
    return this.#add('DataSourceNames', name)
  }

  /** Adds to `DataSourcePatterns`. */
  addDataSourcePattern(pattern: string): this {
    return this.#add('DataSourcePatterns', pattern)
  }

  /** Adds to `Links`. */
  addLink(link: LinkBuilder | LinkInput): this {
    return this.configure({ Links: [...(this.config.Links ?? []), link instanceof Builder ? link.config : link] })
  }

  #add(key: NameList, value: string): this {
    return this.configure({ [key]: [...(this.config[key] ?? []), value] })
  }
}
