import { formatDuration, ThenwiseError } from '@thenwise/base/support'
import { createDeserializer } from '@thenwise/qaas/items'
import { sendMockerCommand } from '@thenwise/qaas/mocker'
import type { Action, Prepare } from '../action.ts'
import type { BoundSession } from '../schemas/session.ts'

const DEFAULT_STAGE = 4

export function prepareMockerCommand(
  config: BoundSession['MockerCommands'][number],
  { Publishers, Transactions }: BoundSession,
  { problems }: Prepare,
): Action {
  const { Consume, TriggerAction } = config.Command
  const common = { name: config.Name, type: 'MockerCommand' } as const
  if (!Consume) {
    const run: Action['run'] = async ({ signal }) => void (await sendMockerCommand(config, { signal }))
    return { ...common, role: TriggerAction ? 'send' : 'setup', stage: config.Stage ?? DEFAULT_STAGE, run }
  }
  // Decoded here, so that one bad body does not cost the others.
  const { InputDeserialize, OutputDeserialize, ...undecoded } = Consume
  const decoders = {
    input: createDeserializer(InputDeserialize, problems),
    output: createDeserializer(OutputDeserialize, problems),
  }
  const sendingStages = [...Publishers, ...Transactions].map(({ Stage }) => Stage)
  return {
    ...common,
    role: 'listen',
    stage: config.Stage ?? Math.min(DEFAULT_STAGE, ...sendingStages),
    input: { filter: Consume.InputDataFilter, serialization: InputDeserialize?.Deserializer },
    output: { filter: Consume.OutputDataFilter, serialization: OutputDeserialize?.Deserializer },
    async run({ signal, ready, senders, input, output, defer }) {
      let isEarly = senders.length > 0
      // One with a Stage of its own may be meant for the next sender only.
      const begun = config.Stage === undefined ? Promise.all(senders) : Promise.race(senders)
      void begun.then(() => (isEarly = false))
      const consuming = sendMockerCommand(
        { ...config, Command: { Consume: undecoded } },
        {
          signal,
          onRecording: ready,
          onItem: (side, { body, metadata, timestamp }) =>
            ({ input, output })[side].addEncoded(body as Uint8Array | null, decoders[side], metadata, timestamp),
        },
      )
      // After an abort it still reads what was recorded.
      defer(() => consuming.catch(() => {}))
      await consuming
      if (!isEarly || input.length + output.length > 0) return
      const problem = `It stopped recording after ${formatDuration(Consume.TimeoutMs)}, before the sending had begun.`
      throw new ThenwiseError(`${problem} Raise its TimeoutMs, or give it a later Stage.`)
    },
  }
}
