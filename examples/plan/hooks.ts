import { defineAssertion, defineGenerator } from 'thenwise/hooks'
import { z } from 'zod'

export const JsonArrayGenerator = defineGenerator({
  configuration: z.object({ Count: z.int().min(1), NumberOfItemsPerArray: z.int().min(0).default(5) }),
  *generate({ configuration: { Count, NumberOfItemsPerArray } }) {
    for (let made = 0; made < Count; made++) yield { body: Array<string>(NumberOfItemsPerArray).fill('SomeItem') }
  },
})

export const LengthAssertion = defineAssertion({
  configuration: z.object({ OutputName: z.string(), ExpectedLength: z.int().min(0) }),
  assert({ configuration: { OutputName, ExpectedLength }, output }) {
    const lengths = output(OutputName).map(({ body }, index) => {
      if (body !== null && !Array.isArray(body)) throw new Error(`Item ${index} is no JSON array.`)
      return body?.length
    })
    const wrong = lengths.findIndex((length) => length !== ExpectedLength)
    if (wrong < 0) return { status: 'passed', message: `All ${lengths.length} arrays have ${ExpectedLength} items.` }
    return { status: 'failed', message: `Item ${wrong} has ${lengths[wrong] ?? 'no'} items, not ${ExpectedLength}.` }
  },
})
