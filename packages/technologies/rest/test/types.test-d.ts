import { containsString, hasProperties, is, lessThan, yieldsItem, type Matcher } from '@thenwise/engine/matchers'
import { allOf, anyOf, hasSize, isEmpty, not, hasProperty, greaterThan } from 'thenwise'
import { hasHeader, hasJson, hasStatus, RestConfiguration, RestSteps, RestTests } from 'thenwise/rest'

interface Pet {
  name: string
}

class PetstoreConfiguration extends RestConfiguration {}

class PetstoreSteps<C extends PetstoreConfiguration = PetstoreConfiguration> extends RestSteps<C> {
  adding(pet: Pet): this {
    return this.step(`adding ${pet.name}`, () => this.invoking({ method: 'POST', path: 'pets', json: pet }))
  }

  theAvailablePets(matcher: Matcher<Iterable<Pet>>): this {
    return this.step('the available pets', () =>
      this.eventuallyAssertThat(async () => (await this.session.send({ path: 'pets' })).json<Pet[]>(), matcher),
    )
  }
}

class PetstoreTests extends RestTests<PetstoreSteps, PetstoreConfiguration> {
  readonly stepsType = PetstoreSteps
  readonly configuration = new PetstoreConfiguration()
}

const rex: Pet = { name: 'Rex' }
const { steps, restSession } = new PetstoreTests()

await steps.given
  .aRestSession(restSession)
  .when.adding(rex)
  .then.theAvailablePets(yieldsItem(is(rex)))
await steps.then.theInvocation({}, hasJson(yieldsItem(is(rex)))).and.theResponse(hasJson(hasProperties({ id: 1 })))
await steps.then.theResponse(hasStatus(lessThan(300))).and.theResponse(hasHeader('a', containsString('b')))

// @ts-expect-error a status is a number
hasStatus(containsString('2'))
// @ts-expect-error not a matcher of responses
steps.theResponse(containsString('2'))
// @ts-expect-error a misspelt option
steps.invoking({ jsn: 1 })

hasJson(allOf(hasSize(2), yieldsItem(hasProperties({ id: 1 }))))
hasJson(anyOf(isEmpty(), yieldsItem({ id: 1 })))
hasJson(allOf(not(isEmpty()), hasProperty('0.id', 1)))
hasJson<{ id: number }[]>(allOf(hasSize(2), yieldsItem({ id: greaterThan(0) })))
hasJson(allOf(hasSize(2), containsString('a')))
// @ts-expect-error a number has no size
hasStatus(hasSize(3))
