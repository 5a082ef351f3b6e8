import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { projectWith, root, RUNNER_FILES, runThenwise } from '../../../../test-support/projects.ts'

const example = (name) => readFileSync(join(root, 'examples/posts', name), 'utf8')

describe.each(['vitest', 'jest'])('with no classes, under %s', (runner) => {
  const run = (files, words = []) => {
    const forRunner = Object.entries(files).map(([name, text]) => [
      name,
      text.replace('thenwise/vitest', `thenwise/${runner}`),
    ])
    const folder = projectWith({ ...RUNNER_FILES, ...Object.fromEntries(forRunner) }, ['express', 'fastify'])
    return runThenwise(folder, ['test', ...(runner === 'jest' ? ['--jest'] : []), ...words])
  }
  const preamble = `import Fastify from 'fastify'
    import { hasBodyText, RestTests, serve } from 'thenwise/rest'
    import { scenarios } from 'thenwise/vitest'
    const app = Fastify()
    const events = []
    app.get('/set/:name', async (request, reply) => reply.header('set-cookie', request.params.name + '=1; Path=/').send())
    app.get('/me', async ({ headers }) => headers.cookie ?? 'nobody')
    const settings = { rest: { base_url: serve(app) } }
    const test = scenarios(RestTests, { settings })
    const has = (cookies) => ({ steps }) => steps.then.invoking({ path: 'me' }, hasBodyText(cookies))\n`

  test('the examples pass on Express and ws, with no other file', async () => {
    const names = ['app.ts', 'posts.test.ts', 'streams.test.ts']
    const { code, output } = await run(Object.fromEntries(names.map((name) => [name, example(name)])))
    expect(code, output).toBe(0)
    expect(output).toMatch(/3 passed/)
    expect(output).not.toMatch(/did not exit|force exited|WARN/)
  })

  test('beforeAll holds for its block, and what it opened lasts until the block ends', async () => {
    const { code, output } = await run({
      'a.test.ts': `${preamble}
        test.beforeAll(({ steps }) => steps.given.invoking({ path: 'set/file' }))
        test.beforeAll(({ tests: { scenario }, steps }) =>
          scenario.onTeardown(async () => console.log('last', (await steps.invoking({ path: 'me' }).returningResponse()).text())))
        test('sets its own', ({ steps }) => steps.when.invoking({ path: 'set/own' }))
        describe('inside', () => {
          test.beforeAll(async ({ steps, tests }) => {
            tests.scenario.onTeardown(() => events.push('closed'))
            await steps.given.invoking({ path: 'set/block' })
          })
          test('has both', has('file=1; block=1'))
          test('is open', () => expect(events).toEqual([]))
        })
        describe('another call', () => scenarios(RestTests, { settings })('has none', has('nobody')))
        test('has one', has('file=1'))
        test('was closed', () => expect(events).toEqual(['closed']))`,
    })
    expect(code, output).toBe(0)
    expect(output).toMatch(/6 passed/)
    expect(output).toContain('last file=1')
  })

  test('a failing beforeAll and a doubt fail, at their lines', async () => {
    const { code, output } = await run({
      'a.test.ts': `${preamble}test.beforeAll(({ steps }) => steps.given.invoking({ path: 'login' }))\ntest('a', has('nobody'))`,
      'b.test.ts': `${preamble}test('b', ({ steps }) => steps.then.step('a verdict', () => false))`,
    })
    expect(code).toBe(1)
    for (const part of [
      'answered 404',
      '✗ Given invoking GET login',
      'a.test.ts:11',
      'Strict mode fails a doubt',
      'b.test.ts:11',
    ])
      expect(output).toContain(part)
    expect(output).not.toMatch(/\d passed/)
  })

  test('a file whose tests are all skipped ends', async () => {
    const { code, output } = await run({ 'a.test.ts': `${preamble}test.skip('a', has('nobody'))` })
    expect(code, output).toBe(0)
    expect(output).not.toMatch(/did not exit|force exited/)
  })

  test.runIf(runner === 'vitest')("beforeAll keeps Vitest's own fixtures, and files may share a server", async () => {
    const user = `import { has, test } from './common'\ntest('a', has('nobody'))`
    const { code, output } = await run(
      {
        'common.ts': `${preamble}export { has, test }`,
        'a.test.ts': user,
        'b.test.ts': user,
        'c.test.ts': `import { has, test as base } from './common'
          const test = base.extend({ name: [({}, use) => use('ann'), { scope: 'file' }] })
          const seen = []
          test.beforeAll(({ name }) => void seen.push(name))
          test.beforeAll(({ configuration: { baseUrl }, steps, name }) => steps.invoking({ path: baseUrl + '/set/' + name }))
          test('has it', has('ann=1'))
          test('ran the plain hook', () => expect(seen).toEqual(['ann']))`,
      },
      ['--no-isolate', '--maxWorkers=1'],
    )
    expect(code, output).toBe(0)
    expect(output).toMatch(/4 passed/)
  })
})
