import { count, now, ThenwiseError } from '@thenwise/base/support'
import type { Action, Prepare } from '../action.ts'
import { prepareGrpc } from '../protocols/grpc.ts'
import { prepareHttp } from '../protocols/http.ts'
import type { BoundSession } from '../schemas/session.ts'
import { prepareSending } from './sending.ts'

export function prepareTransaction(config: BoundSession['Transactions'][number], prepare: Prepare): Action {
  const { Http, Grpc } = config
  const sendAll = prepareSending(config, prepare)
  const caller = Http
    ? prepareHttp(config, Http, prepare.problems)
    : prepareGrpc(Grpc!, config.TimeoutMs, prepare.problems)
  return {
    name: config.Name,
    type: 'Transaction',
    role: 'send',
    stage: config.Stage,
    input: { filter: config.InputDataFilter, serialization: Http && config.InputSerialize?.Serializer },
    output: { filter: config.OutputDataFilter, serialization: Http && config.OutputDeserialize?.Deserializer },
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
