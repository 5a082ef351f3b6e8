import { ScenarioRun } from '@thenwise/engine/scenario'
import { MessageHandler } from '@thenwise/technologies/messaging'
import {
  AbstractTestsBase,
  allOf,
  BaseConfiguration,
  hasOutputCountInRange,
  isDeliveredAtLeastOnce,
  isDeliveredExactlyOnce,
  not,
} from 'thenwise'
import { MessagingSteps } from 'thenwise/messaging'
import { expect, test, vi } from 'vitest'
import { isQuick } from '../../../../../test-support/quick.ts'
import { runToEnd, time } from '../../../../../test-support/virtual-clock.ts'
import { Queue, randomFrom } from './pipelines.ts'
import { ROUGH_CLAIMS } from './rough-claims.ts'
import { buildRough, drawRoughPipeline } from './rough-pipelines.ts'

vi.mock('node:timers', async () => ({ default: (await import('../../../../../test-support/virtual-clock.ts')).timers }))
vi.mock('node:perf_hooks', () => import('../../../../../test-support/virtual-clock.ts'))

const PIPELINES = Number(process.env.THENWISE_PIPELINES ?? (isQuick ? 500 : 2000))
const configuration = new BaseConfiguration()
const isOurs = ({ body }) => body !== 'other'

class Tests extends AbstractTestsBase {
  stepsType = MessagingSteps
  configuration = configuration
}

/** Gives the test's error, if it has one. */
async function play({ input, output, bodies }, matcher, lingerMs, options = {}) {
  const run = new ScenarioRun(Tests, { name: 'pipeline', suite: [], file: '', timeoutMs: 60_000 })
  const { steps } = run.context
  const [orders, invoices] = [new MessageHandler(input), new MessageHandler(output)]
  const traffic = { input: orders.confirmed.where(isOurs), output: invoices.received.where(isOurs) }
  const body = async () => {
    await steps.given.aHandler(invoices).and.consuming().and.waiting(5).and.aHandler(orders)
    // It fails if a message is refused.
    await steps.when.safely(() => steps.publishing(bodies, { pace: { perSecond: 50 } }))
    await steps.then.theTraffic(traffic, matcher, options)
    if (lingerMs) await steps.and.waiting(lingerMs)
  }
  const error = await runToEnd(
    run.runBody(body, new Error()).then(
      () => undefined,
      (failure) => failure,
    ),
  )
  await run.finish(error ? 'failed' : 'passed')
  return error
}

async function trial(seed, name) {
  const random = randomFrom(seed)
  const pipeline = drawRoughPipeline(random)
  const { matcher, holds, clearly = holds, mustHearAll } = ROUGH_CLAIMS[name](pipeline, random)
  const system = buildRough(pipeline)
  const error = await play(system, seed % 3 === 0 ? not(not(matcher)) : matcher, 5000)
  const { inputs, outputs } = system
  const complain = (problem) =>
    expect.unreachable(`${problem}\nSeed ${seed}: ${matcher.description}\n${JSON.stringify(pipeline)}\n${error?.stack}`)
  if (!error) {
    if (!holds(inputs, outputs)) complain('A false pass.')
    if (mustHearAll && pipeline.gap && inputs[0].answer !== 'refused') complain('A pass through a gap.')
    return pipeline.gap ? 'proved through a gap' : 'proved'
  }
  if (!error.code?.startsWith('THENWISE_') || error.code === 'THENWISE_ERROR') complain('No verdict.')
  if (!clearly(inputs, outputs)) return error.code === 'THENWISE_CANNOT_TELL' ? 'cannot tell' : 'caught'
  const hasAbsence = inputs.some(({ key, answer }) => answer !== 'refused' && pipeline.copies[key] === 0)
  const isHidden = pipeline.gap && (mustHearAll || hasAbsence || outputs.some(({ missed }) => missed))
  if (!isHidden) complain('A truth with margin did not pass.')
  if (error.code === 'THENWISE_MISMATCH') complain('The system was blamed for our gap.')
  return 'cannot tell'
}

test.for(Object.keys(ROUGH_CLAIMS))('%s, with batches, copies, shared queues and failures', async (name) => {
  const names = Object.keys(ROUGH_CLAIMS)
  const tally = { proved: 0, caught: 0, 'cannot tell': 0, 'proved through a gap': 0 }
  for (let seed = names.indexOf(name); seed < PIPELINES; seed += names.length) tally[await trial(seed, name)]++
  if (process.env.THENWISE_PIPELINES) console.log(name, tally)
  expect(Math.min(tally.proved, tally.caught, tally['cannot tell'])).toBeGreaterThan(PIPELINES / names.length / 20)
})

const byBody = { inputKey: ({ body }) => body, outputKey: ({ body }) => body }

/** A system that gives each input's output at these delays. */
function repeating(bodies, delaysOf) {
  const output = new Queue('out', false)
  const input = new Queue('in', false, (key) => delaysOf(key).forEach((ms) => output.put(key, time() + ms)))
  return { input, output, bodies }
}

test('inputs that should all be dropped need a time to watch', async () => {
  const dropsAll = isDeliveredAtLeastOnce({ ...byBody, copies: () => 0 })
  const leaking = () => repeating(['1'], () => [900])
  expect((await play(leaking(), dropsAll)).message).toContain('it checks an absence')
  expect((await play(leaking(), dropsAll, 0, { watchMs: 1000 })).message).toContain("Should have no output: '1'")
  expect(
    await play(
      repeating(['1'], () => []),
      dropsAll,
      0,
      { watchMs: 1000 },
    ),
  ).toBeUndefined()
})

test('at-least-once passes amid endless copies, unless another matcher minds them', async () => {
  const endless = () => repeating(['1', '2'], () => Array.from({ length: 700 }, (_, index) => 100 * index))
  const atLeastOnce = isDeliveredAtLeastOnce(byBody)
  expect(await play(endless(), atLeastOnce)).toBeUndefined()
  const bounded = hasOutputCountInRange({ expectedMinimumCount: 1, expectedMaximumCount: 20 })
  expect((await play(endless(), allOf(bounded, atLeastOnce))).code).toBe('THENWISE_MISMATCH')
})

test('a gap that shows only when the listener catches up is weighed', async () => {
  const system = repeating(['1'], () => [10])
  system.output.observe = (observer) => {
    system.output.catchUp = async () => observer.outage('The connection was lost.', { isGap: true })('It is back.')
  }
  expect((await play(system, isDeliveredExactlyOnce(byBody)))?.code).toBe('THENWISE_CANNOT_TELL')
})
