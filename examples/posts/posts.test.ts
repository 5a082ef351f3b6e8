import { hasJsonLike, RestTests, serve } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { app, type Post } from './app'

const test = scenarios(RestTests, { settings: { rest: { base_url: serve(app) } } })

test('reads what it made', async ({ steps }) => {
  const { id } = await steps.when
    .invoking({ method: 'POST', path: 'posts', json: { title: 'a' } })
    .returningJson<Post>()
  await steps.then.theInvocation({ path: `posts/${id}` }, hasJsonLike({ title: 'a' }))
})
