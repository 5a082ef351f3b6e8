import { exactlyOneOf } from '@thenwise/formats/yaml'
import { milliseconds, positive } from '@thenwise/formats/yaml'
import { z } from 'zod'

const TimeIntervalMs = positive.default(1000).describe('The time that a rate is counted over.')

const rising = z
  .object({
    StartRate: positive,
    MaxRate: positive,
    RateIncrease: positive.default(1),
    RateIncreaseIntervalMs: positive.default(1000),
    TimeIntervalMs,
  })
  .refine(({ StartRate, MaxRate }) => MaxRate >= StartRate, { path: ['MaxRate'], message: 'it is below StartRate.' })

const stage = z.object({
  Rate: positive,
  TimeIntervalMs,
  Amount: z.int().min(1).optional(),
  TimeoutMs: positive.optional(),
})

const staged = z.object({ Stages: z.array(stage).min(1) }).superRefine(({ Stages }, context) => {
  Stages.slice(0, -1).forEach(({ Amount, TimeoutMs }, index) => {
    if (Amount !== undefined || TimeoutMs !== undefined) return
    context.addIssue({ code: 'custom', path: ['Stages', index], message: 'it never ends. Add Amount or TimeoutMs.' })
  })
})

const policies = {
  Count: z
    .object({ Count: z.int().min(0) })
    .optional()
    .describe('Stops after this many items.'),
  Timeout: z.object({ TimeoutMs: milliseconds }).optional().describe('Stops at the first item after this time.'),
  LoadBalance: z.object({ Rate: positive, TimeIntervalMs }).optional().describe('Sends at a constant rate.'),
  IncreasingLoadBalance: rising.optional().describe('Sends at a rate that rises in steps.'),
  AdvancedLoadBalance: staged.optional().describe('Sends at one rate after another.'),
}

export const policySchema = z.object(policies).superRefine(exactlyOneOf(Object.keys(policies)))
export type Policy = z.output<typeof policySchema>
