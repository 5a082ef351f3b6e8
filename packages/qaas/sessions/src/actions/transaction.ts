import { count, now, ThenwiseError } from '@thenwise/base/support'
import type { Action, Prepare } from '../action.ts'
import { chooseCaller } from '../protocols/choosing.ts'
import type { BoundSession } from '../schemas/session.ts'
import { prepareSending } from './sending.ts'

export function prepareTransaction(config: BoundSession['Transactions'][number], prepare: Prepare): Action {
  const sendAll = prepareSending(config, prepare)
  const caller = chooseCaller(config, prepare.problems)
  const { InputSerialize, OutputDeserialize } = caller?.usesSerializers ? config : {}
  return {
    name: config.Name,
    type: 'Transaction',
    role: 'send',
    stage: config.Stage,
    input: { filter: config.InputDataFilter, serialization: InputSerialize?.Serializer },
    output: { filter: config.OutputDataFilter, serialization: OutputDeserialize?.Deserializer },
    async run(context) {
      if (!caller) throw new ThenwiseError('Its configuration is not valid.')
      const { input, output } = context
      const call = caller.open(context)
      let unanswered = 0
      let firstReason: ThenwiseError | undefined
      await sendAll(context, async (item, IoMatchIndex, origin) => {
        const body = caller.encode(item.body, origin)
        const record = (): void => input.add(item.body, { ...item.metadata, IoMatchIndex }, now(), body.length)
        try {
          const { bytes, metadata, timestamp } = await call(body, item, record)
          output.addEncoded(bytes, caller.decode, { ...metadata, IoMatchIndex }, timestamp)
        } catch (error) {
          // A system that is being disturbed on purpose must still get the rest.
          if (!(error instanceof ThenwiseError && error.transient)) throw error
          unanswered++
          firstReason ??= error
        }
      })
      if (!firstReason) return
      const message = `${unanswered} of ${count(input.length, 'request')} got no answer. The first: ${firstReason.message}`
      throw new ThenwiseError(message, { cause: firstReason })
    },
  }
}
