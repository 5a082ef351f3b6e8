import { expect, test } from 'vitest'
import { projectWith, RUNNER_FILES, runThenwise } from '../../../../test-support/projects.ts'

const API = `openapi: 3.1.0
paths:
  /a: { get: { responses: { 204: {}, 404: {} } } }
  /b: { get: { responses: { 204: {} } } }
  /c: { get: { responses: { 204: {} } } }
`

test.for(['vitest', 'jest'])(
  'under %s, workers and shards add up what they reached',
  { timeout: 120_000 },
  async (runner) => {
    const reaching = (path) => `import { RestTests, serve } from 'thenwise/rest'
    import { scenarios } from 'thenwise/${runner}'
    const base_url = serve((request, response) => response.writeHead(204).end())
    scenarios(RestTests, { settings: { rest: { base_url, openapi: 'api.yaml' } } })('reaches', async ({ steps }) => {
      await steps.when.invoking({ path: '${path}' })
    })`
    const folder = projectWith({
      ...RUNNER_FILES,
      'api.yaml': API,
      'a.test.ts': reaching('a'),
      'b.test.ts': reaching('b'),
    })
    async function summaryOf(...words) {
      const { code, output } = await runThenwise(folder, words)
      expect(code, output).toBe(0)
      return /^Report: .*\n(.*)/m.exec(output)[1]
    }
    const run = (...words) => summaryOf('test', ...(runner === 'jest' ? ['--jest'] : []), ...words)
    const both = 'Contract api.yaml: reached 2 of 3 operations and 2 of 4 statuses'
    expect(await run('--maxWorkers=2', '--report', 'all.html')).toBe(both)
    for (const shard of [1, 2])
      expect(await run(`--shard=${shard}/2`, '--report', `${shard}.html`)).toContain('reached 1 of 3')
    expect(await summaryOf('report', '1.html', '2.html')).toBe(both)
  },
)
