import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { inTurn, row } from '../measure.mjs'
import { createProject, runVitest, VITEST_CONFIGS, writtenOut } from '../project.mjs'
import { sized } from '../size.mjs'

const TESTS = sized(200, 4)

const suite = (head, parameters, body) =>
  writtenOut(
    head,
    TESTS,
    (n) => `test('pet ${n}', async (${parameters}) => {
  const pet = { id: ${n}, name: 'Rex ${n}' }
  ${body}
})`,
  )

const thenwise = suite(
  `import { hasJson, hasStatus, RestConfiguration, RestSteps, RestTests } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'

class PetTests extends RestTests {
  stepsType = RestSteps
  configuration = new RestConfiguration()
}
const test = scenarios(PetTests)`,
  '{ steps, tests }',
  `await steps.given.aRestSession(tests.restSession)
    .when.invoking({ method: 'POST', path: 'pets', json: pet })
    .then.theResponse(hasStatus(201))
    .when.invoking({ path: 'pets/' + pet.id })
    .then.theResponse(hasStatus(200))
    .and.theResponse(hasJson(pet))`,
)

const undici = (url) =>
  suite(
    `import { request } from 'undici'\nimport { expect, test } from 'vitest'\nconst url = '${url}'`,
    '',
    `const headers = { 'content-type': 'application/json' }
  const added = await request(url + '/pets', { method: 'POST', headers, body: JSON.stringify(pet) })
  await added.body.dump()
  expect(added.statusCode).toBe(201)
  const found = await request(url + '/pets/' + pet.id)
  expect(found.statusCode).toBe(200)
  expect(await found.body.json()).toEqual(pet)`,
  )

const pactum = (url) =>
  suite(
    `import { request, spec } from 'pactum'\nimport { test } from 'vitest'\nrequest.setBaseUrl('${url}')`,
    '',
    `await spec().post('/pets').withJson(pet).expectStatus(201)
  await spec().get('/pets/' + pet.id).expectStatus(200).expectJson(pet)`,
  )

async function startShop() {
  const shop = { pets: new Map(), requests: 0, faultyAt: undefined }
  const server = createServer(async (request, response) => {
    shop.requests++
    const adding = request.method === 'POST'
    const pet = adding ? await json(request) : shop.pets.get(request.url)
    if (adding) shop.pets.set(`/pets/${pet.id}`, pet.id === shop.faultyAt ? { ...pet, name: 'Tom' } : pet)
    response.statusCode = adding ? 201 : pet ? 200 : 404
    response.setHeader('content-type', 'application/json').end(JSON.stringify(pet))
  })
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  return Object.assign(shop, { url: `http://127.0.0.1:${server.address().port}` })
}

export default async function measure() {
  const shop = await startShop()
  const project = createProject({
    ...VITEST_CONFIGS,
    'configurations/rest_configuration.ini': `[rest]\nbase_url = ${shop.url}\n`,
    'thenwise.test.js': thenwise,
    'undici.test.js': undici(shop.url),
    'pactum.test.js': pactum(shop.url),
  })
  const side = (name) => async (faultyAt) => {
    Object.assign(shop, { pets: new Map(), requests: 0, faultyAt })
    await runVitest(project, name, { tests: TESTS, failures: faultyAt ? 1 : 0 })
    if (shop.requests !== 2 * TESTS) throw new Error(`${name} sent ${shop.requests} requests, not ${2 * TESTS}.`)
  }
  const sides = { thenwise: side('thenwise'), undici: side('undici'), pactum: side('pactum') }
  // The warm-up also shows that each side finds a fault.
  for (const run of Object.values(sides)) await run(TESTS / 2)
  const ms = await inTurn(sides, { warmUps: 0 })

  const work = { work: `${TESTS} REST scenarios, whole run`, unit: 'ms', ours: ms.thenwise }
  return [
    row({
      ...work,
      beside: 'bare undici',
      theirs: ms.undici,
      goal: 'at most 1.25x',
      holds: ({ ratio }) => ratio <= 1.25,
    }),
    row({ ...work, beside: 'PactumJS', theirs: ms.pactum, goal: 'faster', holds: ({ ratio }) => ratio < 1 }),
  ]
}
