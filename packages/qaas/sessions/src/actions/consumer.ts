import type { BlindSpot, Waited } from '@thenwise/base/capture'
import { nextTurn, now, TIMED_OUT, within } from '@thenwise/base/support'
import { createDeserializer, type Deserializer } from '@thenwise/qaas/items'
import type { MessageMetadata, Receiver } from '@thenwise/technologies/messaging'
import type { Action, ActionContext, Prepare } from '../action.ts'
import { Latch } from '../latch.ts'
import { paceOf, stopRule } from '../policies.ts'
import { chooseEndpoint } from '../protocols/choosing.ts'
import type { Endpoint } from '../protocols/endpoint.ts'
import type { BoundSession } from '../schemas/session.ts'

type Consumer = BoundSession['Consumers'][number]

export function prepareConsumer(config: Consumer, prepare: Prepare): Action {
  const { problems } = prepare
  const endpoint = chooseEndpoint(config, 'consume', prepare)
  const decode = createDeserializer(config.Deserialize, problems)
  for (const policy of config.Policies.filter(paceOf)) {
    problems.warn(policy, undefined, 'a rate has no effect on a consumer, which records each message as it arrives.')
  }
  return {
    name: config.Name,
    type: 'Consumer',
    role: 'listen',
    stage: config.Stage,
    output: { filter: config.DataFilter, serialization: config.Deserialize?.Deserializer },
    run: (context) => consume(config, endpoint, decode, context),
  }
}

async function consume(
  config: Consumer,
  endpoint: Endpoint,
  decode: Deserializer,
  context: ActionContext,
): Promise<void> {
  const { output, signal } = context
  const isLast = stopRule(config.Policies)
  const first = new Latch()
  const ended = new Latch()
  let outcome: { failure?: unknown } | undefined
  let lastAt = 0
  const end = (how: typeof outcome = {}): void => {
    outcome ??= how
    first.open()
    ended.open()
  }
  const provenance = output.listening()
  const receive = (body: Uint8Array | null, metadata?: MessageMetadata, waited?: Waited): void => {
    if (outcome) return
    lastAt = now()
    try {
      if (waited) provenance.addWaiting(output.length, waited)
      output.addEncoded(body, decode, endpoint.incoming(metadata), waited?.brokerTime ?? lastAt)
    } catch (failure) {
      return end({ failure })
    }
    first.open()
    if (isLast()) end()
  }
  const receiver: Receiver = { receive, fail: (failure) => end({ failure }), end: () => end() }
  try {
    const transport = await endpoint.open(context)
    await within(transport.consume(receiver), Infinity, signal)
    context.ready()
    // Silence means nothing before the senders have begun.
    await within(Promise.race([Promise.all(context.senders), ended.opened]), Infinity, signal)
    const since = now()
    if ((await within(first.opened, config.InitialTimeoutMs ?? config.TimeoutMs, signal)) === TIMED_OUT)
      await nextTurn()
    const leftMs = (): number => Math.max(since, lastAt) + config.TimeoutMs - now()
    while (!outcome && output.length > 0 && leftMs() > 0) {
      await within(ended.opened, leftMs(), signal)
      // After a stall of this process, timers run before the messages that came meanwhile.
      await nextTurn()
    }
    // The silence must be real, and not a connection that has stopped carrying traffic.
    if (!outcome) await within(transport.catchUp(), Infinity, signal)
    if (!outcome?.failure && transport.findBlindSpot) {
      end()
      provenance.blindSpot = (await within(transport.findBlindSpot(), Infinity, signal)) as BlindSpot | undefined
    }
  } finally {
    end()
  }
  if (outcome?.failure) throw outcome.failure
}
