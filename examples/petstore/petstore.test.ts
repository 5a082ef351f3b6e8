import { is, yieldsItem, type Matcher } from 'thenwise'
import { RestSteps, RestTests } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll } from 'vitest'
import { PetstoreConfiguration } from './petstore_configuration'
import { startPetstore, type Pet } from './service'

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

let service: Awaited<ReturnType<typeof startPetstore>>
beforeAll(async () => {
  service = await startPetstore()
  process.env['PETSTORE_URL'] = service.url
})
afterAll(() => service.stop())

const test = scenarios(PetstoreTests)
const rex: Pet = { name: 'Rex', status: 'available' }

test('adds a pet', async ({ steps }) => {
  await steps.when.adding(rex)
  await steps.then.theAvailablePets(yieldsItem(is(rex)))
})

test.each(['Tom', 'Bella'])('adds %s', async (name, { steps }) => {
  await steps.when.adding({ name, status: 'available' })
  await steps.then.theAvailablePets(yieldsItem(is({ name, status: 'available' })))
})
