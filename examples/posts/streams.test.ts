import { combine, hasLatencyPercentiles } from 'thenwise'
import { asJson, hasContent, MessagingTests } from 'thenwise/messaging'
import { RestTests, serve } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { server, type Post } from './app'

const test = scenarios(combine(RestTests, MessagingTests), { settings: { rest: { base_url: serve(server) } } })

test.beforeAll(({ steps }) => steps.given.invoking({ method: 'POST', path: 'login' }))

test('announces each post in time', async ({ steps, tests }) => {
  const events = await tests.eventStreamHandler({ path: 'events', ...asJson<Post>() })
  const posts = Array.from({ length: 50 }, (_, n) => ({
    method: 'POST',
    path: 'posts',
    json: { title: `no. ${n + 1}` },
  }))
  await steps.when.invokingAll(posts, { pace: { perSecond: 100 } })
  await steps.then.theTraffic(
    { input: tests.restSession.requests, output: events.received },
    hasLatencyPercentiles({
      inputKey: ({ metadata }) => `no. ${metadata.sequence}`,
      outputKey: ({ body }) => body.title,
      maximumDelayMs: { p99: 2000 },
    }),
  )
})

test('looks a post up', async ({ steps, tests }) => {
  const post = await steps.given.invoking({ method: 'POST', path: 'posts', json: { title: 'b' } }).returningJson<Post>()
  await steps.and.aHandler(await tests.webSocketHandler({ path: 'lookup', ...asJson() }))
  await steps.when.publishing([post.id])
  await steps.then.theReceivedMessages([hasContent(post)])
})
