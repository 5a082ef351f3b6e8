import { ScenarioRun } from '@thenwise/engine/scenario'
import { MessageHandler } from '@thenwise/technologies/messaging'
import { AbstractTestsBase, allOf, BaseConfiguration, not } from 'thenwise'
import { MessagingSteps } from 'thenwise/messaging'
import { expect, test, vi } from 'vitest'
import { isQuick } from '../../../../../test-support/quick.ts'
import { block, onInput, runToEnd, time } from '../../../../../test-support/virtual-clock.ts'
import * as assertions from '../../../../thenwise/src/assertions.ts'
import { CLAIMS } from './claims.ts'
import { build, drawPipeline, randomFrom } from './pipelines.ts'

vi.mock('node:timers', async () => ({ default: (await import('../../../../../test-support/virtual-clock.ts')).timers }))
vi.mock('node:perf_hooks', () => import('../../../../../test-support/virtual-clock.ts'))

const PIPELINES = Number(process.env.THENWISE_PIPELINES ?? (isQuick ? 1000 : 10_000))
const QUIET_MS = 250
const configuration = new BaseConfiguration()

class Tests extends AbstractTestsBase {
  stepsType = MessagingSteps
  configuration = configuration
}

/** Runs one test of the pipeline through the real handlers, steps and watch. */
async function play(pipeline, matcher) {
  const { input, output } = build(pipeline)
  const { size, perSecond, consumerLateMs, inputIsListenedTo, stall, lingers } = pipeline
  const run = new ScenarioRun(Tests, { name: 'pipeline', suite: [], file: '', timeoutMs: 60_000 })
  const { steps } = run.context
  const [orders, invoices] = [new MessageHandler(input), new MessageHandler(output)]
  const consuming = () => {
    if (inputIsListenedTo) steps.and.aHandler(orders).and.consuming()
    return steps.and.aHandler(invoices).and.consuming()
  }
  const body = async () => {
    if (consumerLateMs === undefined) await consuming()
    await steps.given.waiting(5).and.aHandler(orders)
    if (stall) onInput(time() + stall.afterMs, () => block(stall.ms))
    await steps.when.publishing([...Array(size).keys()].map(String), perSecond ? { pace: { perSecond } } : {})
    if (consumerLateMs !== undefined) await steps.and.waiting(consumerLateMs).and.step('starting late', consuming)
    await steps.then.theTraffic(
      { input: inputIsListenedTo ? orders.received : orders.published, output: invoices.received },
      matcher,
    )
    if (lingers) await steps.and.waiting(10_000)
  }
  let seen, endedAt
  const error = await runToEnd(
    run
      .runBody(body, new Error())
      .then(
        () => undefined,
        (failure) => failure,
      )
      .finally(() => ([seen, endedAt] = [output.delivered, time()])),
  )
  await run.finish(error ? 'failed' : 'passed')
  const own = (entries) => entries.filter(({ at }) => at > output.openedAt)
  return { error, endedAt, inputs: input.log, outputs: own(output.log), seenOutputs: own(output.log.slice(0, seen)) }
}

/** What docs/verdicts.md says that no watch can see: output that comes after the test, behind a long enough silence. */
function mayMissTheRest(pipeline, claim, { inputs, outputs, seenOutputs }) {
  const next = outputs[seenOutputs.length]
  if (!next || pipeline.lingers) return false
  if (claim.watchesUntil) return next.at > claim.watchesUntil(inputs)
  if (claim.wholeStream && seenOutputs.length < inputs.length) return false
  const isSteady =
    pipeline.serial && pipeline.fault === 'none' && pipeline.consumerLateMs === undefined && !pipeline.stall
  return !isSteady && next.at - seenOutputs.at(-1).at >= QUIET_MS
}

/** How much later than the truth our own stamps can be. */
function ownSlackOf({ stall, consumerLateMs, brokerHasTimes, size, perSecond }) {
  const lateMs =
    consumerLateMs === undefined || brokerHasTimes ? 0 : consumerLateMs + (perSecond ? (size * 1000) / perSecond : 0)
  return 50 + lateMs + (stall?.ms ?? 0)
}

async function trial(seed, name, wrap) {
  const random = randomFrom(seed)
  const pipeline = drawPipeline(random)
  const claim = CLAIMS[name](random, pipeline)
  const outcome = await play(pipeline, wrap(claim.matcher))
  const { error, inputs, outputs, seenOutputs } = outcome
  const complain = (problem) =>
    expect.unreachable(
      `${problem}\nSeed ${seed}: ${claim.matcher.description}\n${JSON.stringify(pipeline)}\n${error?.stack}`,
    )
  // Averages are taken in whole milliseconds.
  const isTrue = claim.holds(inputs, outputs, -2)
  if (!error) {
    const asFarAsSeen = mayMissTheRest(pipeline, claim, outcome) && claim.holds(inputs, seenOutputs, -2)
    if (!isTrue && !asFarAsSeen) complain('A false pass.')
    return isTrue ? 'proved' : 'beyond the test'
  }
  if (!error.code?.startsWith('THENWISE_') || error.code === 'THENWISE_ERROR') complain('No verdict.')
  if (claim.holds(inputs, outputs, ownSlackOf(pipeline))) complain('A truth with margin did not pass.')
  if (claim.holds(inputs, outputs, 5) && error.code === 'THENWISE_MISMATCH')
    complain('The system was blamed for our fault.')
  return isTrue ? 'cannot tell' : 'caught'
}

test('every traffic matcher has a claim', () => {
  expect(
    Object.keys(assertions)
      .filter((name) => /^(?:has|is|keeps)[A-Z]/.test(name))
      .sort(),
  ).toEqual(Object.keys(CLAIMS).sort())
})

test.for(Object.keys(CLAIMS))('%s: a strict pass implies the truth, and a truth with margin passes', async (name) => {
  const names = Object.keys(CLAIMS)
  const tally = { proved: 0, caught: 0, 'cannot tell': 0, 'beyond the test': 0 }
  for (let seed = names.indexOf(name); seed < PIPELINES; seed += names.length) {
    // Inside other matchers, an assertion must still get the watch that it needs.
    tally[await trial(seed, name, seed % 5 === 0 ? (matcher) => allOf(not(not(matcher))) : (matcher) => matcher)]++
  }
  if (process.env.THENWISE_PIPELINES) console.log(name, tally)
  // Neither property may hold for want of cases.
  expect(Math.min(tally.proved, tally.caught)).toBeGreaterThan(PIPELINES / names.length / 10)
})
