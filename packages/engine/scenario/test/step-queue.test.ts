import { nextTurn } from '@thenwise/base/support'
import { Scenario } from '@thenwise/engine/scenario'
import { describe, expect, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

const gate = () => {
  let open
  return { opened: new Promise((resolve) => (open = resolve)), open }
}
const fail = () => {
  throw new Error('broke')
}
const names = (steps) => steps.map(({ name }) => name)

test('a failure drops the rest of its chain, and the next chain runs whole', async () => {
  const { root, journal } = new Scenario()
  root.add('failing', fail)
  root.add('dropped', fail)
  await failureOf(root.drain())
  expect(root.busy).toBe(false)
  root.add('next', () => {})
  await root.drain()
  expect(journal.steps).toMatchObject([
    { status: 'failed', note: 'broke' },
    { status: 'skipped' },
    { status: 'passed' },
  ])
  for (const { durationMs } of journal.steps) expect(durationMs).toBeLessThan(1e9)
})

test('no step starts after an abort', async () => {
  const scenario = new Scenario()
  const later = vi.fn()
  scenario.root.add('aborting', () => scenario.abort(new Error('stopped')))
  scenario.root.add('later', later)
  expect((await failureOf(scenario.root.drain())).message).toMatch(/^stopped/)
  expect(later).not.toHaveBeenCalled()
})

test('steps nest 100 deep and no deeper', async () => {
  const nesting = (depth) => {
    const scenario = new Scenario()
    const descend = (left) => scenario.queue.add('down', () => left > 0 && descend(left - 1))
    descend(depth)
    return scenario.root.drain()
  }
  await nesting(100)
  expect((await failureOf(nesting(101))).message).toContain('more than 100 deep')
})

test.each([
  ['returned', () => {}],
  ['resolved', async () => {}],
  ['threw', fail],
])('a callback whose step %s adds its steps to the level above', async (_, ending) => {
  const scenario = new Scenario()
  const { opened, open } = gate()
  let callback
  scenario.root.add('subscribing', () => {
    callback = opened.then(() => scenario.queue.add('late', fail))
    return ending()
  })
  await scenario.root.drain().catch(() => {})
  open()
  await callback
  expect(names(scenario.journal.steps)).toEqual(['subscribing', 'late'])
  expect((await failureOf(scenario.root.drain())).message).toMatch(/^broke/)
})

describe('closing', () => {
  test('names the running step, and starts no other at any level', async () => {
    const scenario = new Scenario()
    const { opened, open } = gate()
    const later = vi.fn()
    scenario.root.add('outer', () => {
      scenario.queue.add('inner', () => opened)
      scenario.queue.add('later inside', later)
    })
    scenario.root.add('later', later)
    const draining = scenario.root.drain()
    await nextTurn()
    expect(scenario.root.close()).toMatchObject({ started: true, name: 'outer', sites: { length: 2 } })
    open()
    await draining
    expect(later).not.toHaveBeenCalled()
  })

  test('names a step that never ran', () => {
    const { root } = new Scenario()
    root.add('first', fail)
    root.add('second', fail)
    expect(root.close()).toMatchObject({ started: false, name: 'first', sites: { length: 1 } })
  })

  test('refuses the steps of a body that is still running', async () => {
    const scenario = new Scenario()
    const { opened, open } = gate()
    scenario.root.add('slow', () => opened.then(() => scenario.queue.add('late', () => {})))
    const outcome = failureOf(scenario.root.drain())
    await nextTurn()
    scenario.root.close()
    open()
    expect((await outcome).message).toContain('"late" was called after its test had ended')
  })
})
