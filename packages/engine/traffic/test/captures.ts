import { CaptureWriter } from '@thenwise/base/capture'
import { trafficResultOf } from '@thenwise/engine/traffic'

/** Each entry is a body, or `[time, body]`. The others are a millisecond apart. */
function capture(options, entries, from) {
  const writer = new CaptureWriter(options)
  writer.provenance.openedAt = 1
  for (const [index, entry] of [...entries].entries()) {
    const [time, body] = typeof entry[0] === 'number' ? entry : [from + index, entry]
    writer.append(body, {}, time)
  }
  // As a handler's, whose times are those of our own clock.
  writer.provenance.appendedAt = undefined
  return writer
}

export const sent = (entries) => capture({ name: 'orders', from: 'test' }, entries, 100)
export const heard = (entries, from = 200) => capture({ name: 'invoices' }, entries, from)

export const byBody = { inputKey: ({ body }) => body, outputKey: ({ body }) => body }
export const judge = (matcher, input, output) => trafficResultOf(matcher.evaluate({ input, output }))

export function outcome(matcher, input, output) {
  const { status, final } = judge(matcher, input, output)
  return `${status}${final ? ' for good' : ''}`
}
