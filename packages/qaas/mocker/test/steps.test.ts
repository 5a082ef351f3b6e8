import { hasProperties, hasSize, isEmpty, yieldsItem } from 'thenwise'
import { MockerConfiguration, MockerSteps, MockerTests } from 'thenwise/mocker'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { ask, builderOf, endpoint, files, fixed, http, rawClient, socket } from './support.ts'

class Tests extends MockerTests {
  readonly stepsType = MockerSteps
  readonly configuration = new MockerConfiguration()
}
const test = scenarios(Tests)

const shop = () =>
  builderOf({
    sources: [files('d', folderWith({ 1: 'news' }))],
    stubs: [fixed('a', 'A'), fixed('b', 'B')],
    servers: [
      http([endpoint('/', 'a', 'Post', 'home')], { Port: 1 }),
      socket('Tcp', { Name: 'news', Method: 'Broadcast', DataSourceName: 'd' }),
    ],
    controller: { ServerName: 'unused', Redis: { Host: '127.0.0.1:1' } },
  })

test('switches, triggers and wakes on arrival, on free ports and with no Redis', async ({ steps, tests }) => {
  const mocker = await tests.startMocker(shop())
  await steps.given.aMocker(mocker).when.switchingStub('home', 'b').and.triggering('news')
  const reply = ask(mocker.url, { method: 'POST', body: 'hi' })
  await steps.then
    .theRequestsTo('HOME', yieldsItem(hasProperties({ text: 'hi' })))
    .and.theResponsesOf('home', yieldsItem(hasProperties({ text: 'B' })))
  expect([await reply, await rawClient(mocker.addresses[1].port).all]).toEqual(['200 B', 'news'])
  await steps.then.theRequestsTo('news', isEmpty(), { watchMs: 10 }).and.theRequests(hasSize(1), { watchMs: 10 })
})

test('each check can fail, and says why', async ({ steps, tests }) => {
  const said = async (chain) => (await failureOf(chain)).message
  expect(await said(steps.theRequests(hasSize(1)))).toContain('no mocker yet')
  const mocker = await tests.startMocker(shop())
  await ask(mocker.url, { method: 'POST', body: 'hi' })
  await steps.given.aMocker(mocker)
  const [other, soon] = [yieldsItem(hasProperties({ text: 'other' })), { timeoutMs: 20 }]
  expect(await said(steps.theRequests(other, soon))).toMatch(/other.*hi/s)
  expect(await said(steps.theRequestsTo('news', hasSize(1), soon))).toContain('size')
  expect(await said(steps.theResponsesOf('home', other, soon))).toContain('other')
  expect(await said(steps.theRequestsTo('hom', isEmpty(), { watchMs: 1 }))).toContain('Did you mean "home"?')
  expect(await said(steps.theRequests(isEmpty()))).toContain('checks an absence')
  expect(await said(steps.switchingStub('home', 'nope'))).toContain('no stub "nope"')
})

test('a path is refused for hooks', async ({ tests }) => {
  await expect(tests.startMocker('a.yaml', { hooks: 'hooks.ts' })).rejects.toThrow('takes a module, not its path')
})
