import { defineAssertion } from 'thenwise/hooks'
import { z } from 'zod'

const configuration = z.object({ Length: z.number() })

defineAssertion({ configuration, assert: (context) => context.configuration.Length > 0 })
defineAssertion({ assert: async () => ({ status: 'skipped' }) })
// @ts-expect-error The configuration has no such key.
defineAssertion({ configuration, assert: (context) => context.configuration.Size > 0 })
// @ts-expect-error An assertion must return its verdict.
defineAssertion({ assert: () => {} })
