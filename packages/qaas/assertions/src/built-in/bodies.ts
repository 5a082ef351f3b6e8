import { count, messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { createDeserializer, deserializeSchema } from '@thenwise/qaas/items'
import { types } from 'node:util'
import { z } from 'zod'
import { nonEmpty } from '../recorded.ts'
import { builtIn, itemName, name, names, readsOutput, readsOutputs, tally } from './common.ts'

export const HttpStatus = builtIn(
  z.object({ OutputNames: names, StatusCode: z.int().min(100).max(599) }),
  { single: true, reads: readsOutputs },
  ({ configuration: { OutputNames, StatusCode }, sessions, output }) => {
    const faults: string[] = []
    let total = 0
    for (const name of OutputNames) {
      const responses = output(name)
      const requests = sessions[0]!.inputs.find((input) => input.name === name)?.items.length ?? 0
      if (requests > responses.length) {
        const message = `"${name}" sent ${count(requests, 'request')}, but got ${count(responses.length, 'response')}.`
        return { status: 'failed', message }
      }
      total += nonEmpty(responses, 'output', name).length
      responses.forEach(({ metadata }, index) => {
        const status = metadata.Http?.StatusCode
        if (status === undefined) throw new ThenwiseError(`${itemName(index, name)} has no HTTP status.`)
        if (status !== StatusCode) faults.push(`${itemName(index, name)} has status ${status}.`)
      })
    }
    return tally(total, faults, `had status ${StatusCode}`)
  },
)

export const OutputDeserializableTo = builtIn(
  z.object({ OutputName: name, Deserialize: deserializeSchema }),
  {
    single: true,
    reads: readsOutput,
    check: ({ configuration, problems }) => void createDeserializer(configuration.Deserialize, problems),
  },
  ({ configuration: { OutputName, Deserialize }, output }) => {
    const deserialize = createDeserializer(Deserialize)
    const items = nonEmpty(output(OutputName), 'output', OutputName)
    const faults = items.flatMap(({ body }, index) => {
      const origin = itemName(index, OutputName)
      if (!types.isUint8Array(body)) {
        throw new ThenwiseError(`${origin} is ${show(body, 80)}, not bytes. Let its action keep bodies as they arrive.`)
      }
      try {
        return deserialize(body, origin) === null && body.length === 0 ? [`${origin} is empty.`] : []
      } catch (error) {
        return [messageOf(error)]
      }
    })
    return tally(items.length, faults, `could be read as ${Deserialize.Deserializer}`)
  },
)
