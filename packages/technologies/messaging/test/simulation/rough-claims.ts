import * as thenwise from 'thenwise'

// Each claim says by its own arithmetic whether it is true of all that was sent and came, heard or not.
// `clearly` is true with a margin. Without it, that is `holds`.

const of = (key, entries) => entries.filter((entry) => entry.key === key)
const confirmedOf = (inputs) => inputs.filter(({ answer }) => answer === 'confirmed')
const arrivedOf = (inputs) => inputs.filter(({ answer }) => /confirmed|arrived/.test(answer))
const triedOf = (inputs) => inputs.filter(({ answer }) => answer !== 'refused')

const keysFor = ({ copies }) => ({
  inputKey: ({ body }) => body,
  outputKey: ({ body }) => body.split(','),
  copies: ({ body }) => copies[body],
})
const noLoss = ({ copies }, inputs, outputs) =>
  confirmedOf(inputs).every(({ key }) => of(key, outputs).length >= copies[key])
const noLeak = ({ copies }, outputs) => outputs.every(({ key }) => copies[key] !== 0)
const noStray = (inputs, outputs) => outputs.every(({ key }) => of(key, triedOf(inputs)).length > 0)
const lastCopyOf = ({ copies }, key, outputs) => of(key, outputs)[copies[key] - 1]
const expecting = ({ copies }, inputs) => confirmedOf(inputs).filter(({ key }) => copies[key] > 0)

export const ROUGH_CLAIMS = {
  isDeliveredExactlyOnce: (pipeline) => ({
    matcher: thenwise.isDeliveredExactlyOnce(keysFor(pipeline)),
    mustHearAll: true,
    holds: (inputs, outputs) =>
      noLoss(pipeline, inputs, outputs) &&
      noStray(inputs, outputs) &&
      outputs.every(({ key }) => of(key, outputs).length <= pipeline.copies[key] * of(key, triedOf(inputs)).length),
  }),
  isDeliveredAtLeastOnce: (pipeline) => ({
    matcher: thenwise.isDeliveredAtLeastOnce(keysFor(pipeline)),
    // It may pass through a gap, so it cannot know of a stray in there.
    holds: (inputs, outputs) =>
      noLoss(pipeline, inputs, outputs) &&
      noLeak(pipeline, outputs) &&
      noStray(
        inputs,
        outputs.filter(({ missed }) => !missed),
      ),
  }),
  keepsOrderPerKey: (pipeline) => ({
    matcher: thenwise.keepsOrderPerKey({ ...keysFor(pipeline), orderKey: () => 'all' }),
    // The order is that of the copies that were heard.
    holds(inputs, all) {
      const heard = all.filter(({ missed }) => !missed)
      const outputs = noLoss(pipeline, inputs, heard) ? heard : all
      const place = ({ key }) => outputs.indexOf(lastCopyOf(pipeline, key, outputs))
      const firstTry = ({ key }) => of(key, triedOf(inputs))[0]
      const due = expecting(pipeline, inputs)
      const inOrder = due.every((a) => due.every((b) => a.at >= firstTry(b).at || place(a) < place(b)))
      return noLoss(pipeline, inputs, all) && noLeak(pipeline, all) && inOrder
    },
  }),
  hasLatencyPercentiles(pipeline, { pick }) {
    const limitMs = pick([100, 400, 3000])
    const within = (slackMs, from) => (inputs, outputs) =>
      noLoss(pipeline, inputs, outputs) &&
      noLeak(pipeline, outputs) &&
      expecting(pipeline, inputs).every(
        ({ key }) => lastCopyOf(pipeline, key, outputs).at - of(key, from(inputs))[0].at + slackMs <= limitMs,
      )
    return {
      matcher: thenwise.hasLatencyPercentiles({ ...keysFor(pipeline), maximumDelayMs: { p100: limitMs } }),
      holds: within(-2, confirmedOf),
      clearly: within(20, triedOf),
    }
  },
  hasOutputPercentageInRange(pipeline, { pick }) {
    // It counts messages, and knows no batches.
    pipeline.batchMs = 0
    const [least, most] = pick([
      [100, 100],
      [50, 150],
      [10, 400],
    ])
    const isShare = (inputs, outputs) =>
      outputs.length * 100 >= least * inputs.length && outputs.length * 100 <= most * inputs.length
    return {
      matcher: thenwise.hasOutputPercentageInRange({
        expectedMinimumPercentage: least,
        expectedMaximumPercentage: most,
      }),
      mustHearAll: true,
      holds: (inputs, outputs) => isShare(arrivedOf(inputs), outputs),
      clearly: (inputs, outputs) => isShare(confirmedOf(inputs), outputs) && isShare(triedOf(inputs), outputs),
    }
  },
}
