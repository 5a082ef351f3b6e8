import { fileError, suggestion, ThenwiseError } from '@thenwise/base/support'
import { isBytes } from '@thenwise/formats/bodies'
import { type Item, type SessionData, readStoredSession } from '@thenwise/qaas/items'
import { z } from 'zod'
import type { GeneratorContext } from '../generator.ts'
import { concatenated } from './combining.ts'
import { builtIn, counted } from './common.ts'

const communication = z.object({ Name: z.string(), Type: z.enum(['Input', 'Output']) })
const schema = z
  .array(z.object({ SessionName: z.string(), CommunicationDataList: z.array(communication).min(1) }))
  .min(1)

function storedSessionOf({ body }: Item, origin: string): SessionData {
  if (isBytes(body)) return readStoredSession(body, origin)
  throw fileError({ file: origin }, 'a stored session must arrive as bytes. Leave out Deserialize.')
}

function byName<T extends { name: string }>(list: readonly T[], name: string, missing: string): T {
  const found = list.find((entry) => entry.name === name)
  if (found) return found
  const names = list.map((entry) => entry.name)
  throw new ThenwiseError(`${missing} "${name}".${suggestion(name, names)}`)
}

async function* replayed(context: GeneratorContext<z.output<typeof schema>>): AsyncGenerator<Item> {
  const stored: SessionData[] = []
  for await (const session of concatenated(context.dataSources, storedSessionOf)) stored.push(session)
  for (const { SessionName: name, CommunicationDataList: wanted } of context.configuration) {
    const { inputs, outputs } = byName([...stored, ...context.sessions], name, 'There is no stored or finished session')
    for (const { Name, Type } of wanted) {
      yield* byName(Type === 'Input' ? inputs : outputs, Name, `Session "${name}" has no ${Type.toLowerCase()}`).items
    }
  }
}

export const FromSessionDataDataSources = builtIn(schema, (context) =>
  counted(replayed(context), undefined, 'the named inputs and outputs'),
)
