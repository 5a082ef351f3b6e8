import { onInput, time } from '../../../../../test-support/virtual-clock.ts'
import { Queue } from './pipelines.ts'

const FAULTS = ['none', 'none', 'none', 'none', 'loss', 'copy', 'leak', 'stray', 'overtaking', 'slow tail']
const ANSWERS = ['confirmed', 'confirmed', 'confirmed', 'refused', 'arrived unanswered', 'lost unanswered']

/** A system that is not one to one, on a broker that is shared and fails. */
export function drawRoughPipeline({ int, chance, pick }) {
  const size = int(3, 8)
  const shape = pick([[1], [1], [0, 1], [3], [0, 1, 2]])
  const answers = chance(0.4) ? ANSWERS : ['confirmed']
  const latencyMs = int(1, 200)
  // The last two are certain and have output, so that there is always something to judge.
  const keys = [...Array(size).keys()]
  const tries = keys.map((key) => ({ key, answer: key < size - 2 ? pick(answers) : 'confirmed' }))
  for (const { key, answer } of [...tries]) {
    if (answer !== 'confirmed' && chance(0.5)) tries.push({ key, answer: pick(answers) })
  }
  return {
    tries,
    latencyMs,
    copies: keys.map((key) => pick(shape) || (key < size - 2 ? 0 : 1)),
    fault: pick(FAULTS),
    struck: int(0, size - 1),
    extraMs: int(30, 2000),
    batchMs: pick([0, 0, int(5, 100)]),
    shared: chance(0.4),
    /** In this time the listener hears nothing. */
    gap: chance(0.3) ? { afterMs: int(0, latencyMs + 20), ms: pick([1, int(1, 100), int(100, 3000)]) } : undefined,
  }
}

/** The queues, with the system between them. `outputs` gets each key that the system gives, with its true time. */
export function buildRough({ tries, latencyMs, copies, fault, struck, extraMs, batchMs, shared, gap }) {
  const output = new Queue('out', false)
  const input = new Queue('in', false)
  const inputs = []
  const outputs = []
  const batches = new Map()
  let deaf, observer
  output.observe = (given) => (observer = given)
  input.observe = (given) => (input.observer = given)

  function emit(key, readyAt) {
    const at = batchMs ? Math.ceil(readyAt / batchMs) * batchMs : readyAt
    const missed = deaf !== undefined && at >= deaf.from && at < deaf.until
    outputs.splice(outputs.findLastIndex((entry) => entry.at <= at) + 1, 0, { key, at, missed })
    if (missed) return
    if (!batchMs || !batches.has(at)) output.put(batches.set(at, []).get(at), at)
    batches.get(at).push(key)
  }

  function relay(key) {
    const strikes = (kind) => fault === kind && key === struck
    const isSlow = strikes('overtaking') || (fault === 'slow tail' && key >= struck)
    const at = time() + latencyMs + (isSlow ? extraMs : 0)
    for (let copy = strikes('loss') ? 1 : 0; copy < copies[key]; copy++) emit(key, at)
    if (strikes('copy') && copies[key] > 0) emit(key, at + extraMs)
    if (fault === 'leak' && copies[key] === 0) emit(key, at + extraMs)
    if (strikes('stray')) emit(99, at + extraMs)
  }

  input.send = (body, _, ticket) => {
    if (String(body) === 'other') {
      input.observer.confirmed(ticket)
      return output.put('other', time() + latencyMs)
    }
    if (gap && inputs.length === 0) {
      deaf = { from: time() + gap.afterMs, until: time() + gap.afterMs + gap.ms }
      onInput(deaf.from, () => {
        const end = observer.outage('The connection was lost.', { isGap: true })
        onInput(deaf.until, () => end('It is back.'))
      })
    }
    const { key, answer } = tries[inputs.length]
    inputs.push({ key, answer, at: time() })
    if (answer === 'confirmed' || answer === 'arrived unanswered') relay(key)
    input.observer[answer.split(' ').at(-1)](ticket, 'The broker went away.')
  }
  const bodies = tries.flatMap(({ key }) => (shared ? ['other', String(key)] : String(key)))
  return { input, output, bodies, inputs, outputs }
}
