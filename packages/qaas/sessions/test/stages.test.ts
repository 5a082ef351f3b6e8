import { now, sleep } from '@thenwise/base/support'
import { defineGenerator } from '@thenwise/qaas/data-sources'
import { defineProbe } from 'thenwise/hooks'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { serving } from '../../../../test-support/http-servers.ts'
import { ABC, bodies, messages, run, runAll, upTo } from './plans.ts'

/** A probe that notes its start and end, and may wait for another's start between them. */
function journal() {
  const events: string[] = []
  const starts = new Map<string, () => void>()
  const Note = defineProbe({
    configuration: z.object({ As: z.string(), Until: z.string().optional() }),
    async probe({ configuration: { As, Until } }) {
      events.push(`${As} starts`)
      starts.get(As)?.()
      await (Until ? new Promise<void>((resolve) => starts.set(Until, resolve)) : sleep(5))
      events.push(`${As} ends`)
    },
  })
  const note = (As: string, Until?: string, Stage?: number) => ({
    Name: As,
    Probe: 'Note',
    Stage,
    ProbeConfiguration: { As, Until },
  })
  const session = (Name: string, more: object, until?: string) => ({ Name, Probes: [note(Name, until)], ...more })
  return { events, note, session, hooks: { Note } }
}

async function transaction(more: object = {}) {
  const { url } = await serving((_, response) => response.end('ok'))
  return { Name: 'call', ...ABC, TimeoutMs: 10_000, Http: { BaseAddress: url }, ...more }
}

test('session stages run in order, together within one, and come back in the order of the plan', async () => {
  const { events, session, hooks } = journal()
  const data = await runAll([session('c', { Stage: 7 }), session('a', {}, 'b'), session('b', { Stage: 1 })], { hooks })
  expect(events).toEqual(['a starts', 'b starts', 'a ends', 'b ends', 'c starts', 'c ends'])
  expect(data.map(({ name }) => name)).toEqual(['c', 'a', 'b'])
})

test('RunUntilStage runs a session on until that stage, or to the end if there is none', async () => {
  const { events, session, hooks } = journal()
  const plan = [
    session('a', { RunUntilStage: 3 }, 'c'),
    session('b', { RunUntilStage: 9 }, 'd'),
    session('c', {}),
    session('d', {}),
  ]
  await runAll(plan, { hooks })
  expect(events).toEqual(['a starts', 'b starts', 'c starts', 'a ends', 'c ends', 'd starts', 'b ends', 'd ends'])
})

test('an action stage waits for the one before, but not for ever', async () => {
  const { events, note, hooks } = journal()
  await run({ Probes: [note('a', undefined, 0), note('b', 'c', 1), note('c', undefined, 2)] }, { hooks })
  expect(events).toEqual(['a starts', 'a ends', 'b starts', 'c starts', 'b ends', 'c ends'])
})

test('an entry of Stages replaces that wait by its pauses', async () => {
  const { events, note, hooks } = journal()
  const Probes = [note('a', undefined, 0), note('b', undefined, 1)]
  const Stages = [
    { StageNumber: 0, TimeoutBefore: 30 },
    { StageNumber: 1, TimeoutAfter: 40 },
  ]
  const before = now()
  const session = await run({ Probes, Stages, TimeoutBeforeSessionMs: 20, TimeoutAfterSessionMs: 25 }, { hooks })
  expect(events).toEqual(['a starts', 'b starts', 'a ends', 'b ends'])
  expect(session.startedAt - before).toBeGreaterThanOrEqual(20)
  expect(session.endedAt - session.startedAt).toBeGreaterThanOrEqual(70)
  expect(now() - session.endedAt).toBeGreaterThanOrEqual(25)
})

test('hooks see finished sessions, sources, variables and shared state; a throw is a failure', async () => {
  const replay = defineGenerator({ generate: ({ sessions }) => sessions[0]!.outputs[0]!.items })
  const Look = defineProbe({
    async probe({ dataSources, variables, shared, sessions }) {
      const replayed = bodies({ items: await dataSources[0]!.items() })
      throw new Error(JSON.stringify([replayed, variables, shared.size, sessions.length]))
    },
  })
  const [, second] = await runAll(
    [
      { Name: 'first', Transactions: [await transaction(upTo(1))] },
      { Name: 'second', Probes: [{ Name: 'look', Probe: 'Look', DataSourcePatterns: ['^rep'] }] },
    ],
    { hooks: { replay, Look } },
  )
  expect(second!.failures).toEqual([{ name: 'look', actionType: 'Probe', message: '[["ok"],{"zone":"north"},0,1]' }])
})

test('SaveData: false keeps only the failures', async () => {
  const none = defineGenerator({ generate: () => [] })
  const Transactions = [
    await transaction(),
    await transaction({ Name: 'empty', DataSourceNames: ['none'], Loop: true }),
  ]
  const session = await run({ SaveData: false, Transactions }, { hooks: { none } })
  expect(session).toMatchObject({ inputs: [], outputs: [] })
  expect(messages(session)).toBe('empty: There was nothing to send: no items in "none".')
})

test('an abort ends a probe that never returns, and fails the sessions that never ran', async () => {
  const stop = new AbortController()
  const Hang = defineProbe({ probe: () => new Promise(() => stop.abort(new Error('Ctrl-C'))) })
  const plan = [
    {
      Name: 'first',
      Transactions: [await transaction()],
      Probes: [{ Name: 'hang', Probe: 'Hang' }],
      TimeoutAfterSessionMs: 60_000,
    },
    { Name: 'second', Transactions: [await transaction()] },
  ]
  const data = await runAll(plan, { hooks: { Hang }, signal: stop.signal })
  expect(data.map(messages)).toEqual(['hang: The run was aborted: Ctrl-C', 'second: The run was aborted: Ctrl-C'])
  expect(data.map(({ outputs }) => outputs[0]!.items.length)).toEqual([3, 0])
})

test('a long run reports its progress', async () => {
  const stop = new AbortController()
  const lines: string[] = []
  const log = (line: string) => lines.push(line) && line.includes('has run for') && stop.abort()
  const Hang = defineProbe({ probe: () => new Promise(() => {}) })
  await run({ Probes: [{ Name: 'hang', Probe: 'Hang' }] }, { hooks: { Hang }, signal: stop.signal, log })
  expect(lines).toEqual([
    'Session "session" started.',
    expect.stringMatching(/has run for [\d.]+ s: hang is running\.$/),
  ])
})
