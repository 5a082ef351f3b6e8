import {
  after,
  allOf,
  anything,
  assertThat,
  greaterThan,
  not,
  satisfying,
  startsWith,
  yieldsItem,
  type Matcher,
} from 'thenwise'
import { hasContent, type Message } from 'thenwise/messaging'
import {
  hasCookie,
  hasJson,
  hasJsonLike,
  hasJsonPath,
  hasStatus,
  matchesSchema,
  respondsWithin,
  type RestSteps,
} from 'thenwise/rest'
import { z } from 'zod'

interface Post {
  id: number
  title: string
  at: string
  state: 'draft' | 'live'
  author?: { name: string; age: number } | null
  comments: { id: bigint; text: string }[]
}
declare const steps: RestSteps
declare function messages(matcher: Matcher<Iterable<Message<Post>>>): void

steps.theResponse(hasJsonLike({ title: 'a' }))
steps.theResponse(allOf(hasStatus(200), not(hasJsonLike([{ title: startsWith('a') }])), respondsWithin(1)))
steps.theResponse(hasJsonLike<Post>({ id: 1n, at: after(new Date()), author: { name: /a/, age: greaterThan(1) } }))
steps.theResponse(hasJsonLike<Post>({ author: null, state: 'live', at: new Date(), comments: [{ id: 1 }] }))
steps.theResponse(hasJsonLike<Post>({ comments: yieldsItem(hasJsonLike({ text: 'a' })) }))
steps.theResponse(hasJsonLike<Post[]>([{ title: 'a' }]))
// @ts-expect-error a misspelt key
hasJsonLike<Post>({ titel: 'a' })
// @ts-expect-error also deep inside
hasJsonLike<Post>({ comments: [{ txt: 'a' }] })
// @ts-expect-error a value of another type
hasJsonLike<Post>({ state: 'gone' })
// @ts-expect-error a matcher of another type
hasJsonLike<Post>({ title: greaterThan(1) })

steps.theResponse(hasJsonPath('$.a[*]', yieldsItem(greaterThan(1n))))
steps.theResponse(matchesSchema(z.object({ id: z.number() })))
steps.theResponse(hasJson(matchesSchema({ type: 'object' })))
steps.theResponse(hasCookie('sid', anything(), { httpOnly: true, sameSite: 'Lax', maxAge: greaterThan(1) }))
// @ts-expect-error a misspelt attribute
hasCookie('sid', 'a', { httponly: true })
messages(yieldsItem(hasJsonLike({ title: 'a' })))
messages(yieldsItem(hasContent(matchesSchema({ type: 'object' }))))
void assertThat(1n, greaterThan(0))
void assertThat(['2030-01-01'], yieldsItem(not(after(new Date()))))
void assertThat({ id: 1n, at: '' }, { id: allOf(greaterThan(0), not(2n)), at: after(new Date()) })
// With nothing else to go by, a number matcher judges numbers.
allOf(
  greaterThan(1),
  satisfying('even', (n) => n % 2 === 0),
)
void assertThat({ entries: 1 }, { entries: greaterThan(0) })

steps.invoking({ method: 'POST', query: { since: new Date() }, body: new FormData() })
steps.invoking({ method: 'POST', multipart: { file: new File([], 'a'), blobs: [new Blob([])] } })
void allOf(
  after(new Date()),
  satisfying('a Monday', (date) => date.getDay() === 1),
)
