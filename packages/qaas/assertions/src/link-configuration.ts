import { exactlyOneOf } from '@thenwise/formats/yaml'
import { NamedBuilder } from '@thenwise/qaas/hooks'
import { z } from 'zod'

const url = z
  .string()
  .refine((text) => /^https?:\/\//i.test(text) && URL.canParse(text), 'it must start with http:// or https://.')
  .describe('Where the tool is served, with its base path if it has one.')
const scalar = z.union([z.string(), z.number(), z.boolean()])
const isPair = (entry: object): boolean => /^(?:key,value|value,key)$/i.test(Object.keys(entry).join())
const variables = z.union(
  [
    z.record(z.string(), z.union([scalar, z.array(scalar)])),
    z.array(z.record(z.string(), scalar).refine(isPair, 'it must have a Key and a Value.')),
  ],
  'it must map names to values, or be a list of { Key, Value }.',
)

export const linkSchema = z
  .object({
    Name: z.string().min(1).optional().describe("The text of the link. Default: the tool's name."),
    Kibana: z
      .object({
        Url: url,
        DataViewId: z.string().min(1),
        TimestampField: z.string().min(1).default('@timestamp'),
        KqlQuery: z.string().optional(),
      })
      .optional()
      .describe('Opens Discover.'),
    Prometheus: z
      .object({ Url: url, Expressions: z.array(z.string()).default([]) })
      .optional()
      .describe('Opens one graph for each expression.'),
    Grafana: z
      .object({ Url: url, DashboardId: z.string().min(1), Variables: variables.optional() })
      .optional()
      .describe('Opens a dashboard.'),
  })
  .superRefine(exactlyOneOf(['Kibana', 'Prometheus', 'Grafana']))

/** An entry of `Links`, as it is written. */
export type LinkInput = z.input<typeof linkSchema>
export type LinkConfig = z.output<typeof linkSchema>

/** Builds an entry of `Links`. Give `configure` one of `Kibana`, `Prometheus` and `Grafana`. */
export class LinkBuilder extends NamedBuilder<LinkInput> {}
