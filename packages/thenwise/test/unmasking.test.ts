import { maskSecrets } from '@thenwise/base/support'
import { reportOf } from '@thenwise/engine/report'
import { hasProperty, registerSecret, unmaskField } from 'thenwise'
import { hasBodyText, hasHeader, hasJson, hasJsonLike, hasJsonPath } from 'thenwise/rest'
import { RestConfiguration, RestSession, RestSteps } from 'thenwise/rest'
import { expect, test } from 'vitest'
import { serving } from '../../../test-support/http-servers.ts'
import { play } from '../../../test-support/scenarios.ts'
import { reasonFor } from '../../../test-support/verdicts.ts'

// A name stays unmasked, so each test has its own.
async function pageWith(name) {
  const { url } = await serving((_, response) => void response.setHeader(name, 'found').end(`{"${name}":"found"}`))
  return new RestSession({ baseUrl: url })
}

test('a hidden mismatch says how to show it, and that works', async () => {
  const response = await (await pageWith('nextPageToken')).send({})
  const reasons = () =>
    Promise.all(
      [
        hasJson({ nextPageToken: 'wanted' }),
        hasJson(hasProperty('nextPageToken', 'wanted')),
        hasJsonLike({ nextPageToken: 'wanted' }),
        hasJsonPath('$.nextPageToken', 'wanted'),
        hasHeader('nextPageToken', 'wanted'),
        hasBodyText('{"nextPageToken":"wanted"}'),
      ].map((matcher) => reasonFor(response, matcher)),
    )
  for (const reason of await reasons()) {
    expect(reason).not.toMatch(/found|wanted/)
    expect(reason).toMatch(/unmaskField\((?:'nextPageToken'|name)\) shows it/)
  }
  unmaskField('nextPageToken')
  for (const reason of await reasons()) {
    expect(reason).toMatch(/wanted.*found/s)
    expect(reason).not.toMatch(/\*\*\*|unmaskField/)
  }
})

test('its values show in URLs, bodies and the report', async () => {
  unmaskField('syncToken')
  const session = await pageWith('syncToken')
  const { journal } = await play(
    (steps) => steps.given.aRestSession(session).when.invoking({ query: { syncToken: 'page-2', token: 'real-one' } }),
    { stepsType: RestSteps, configuration: new RestConfiguration() },
  )
  const report = JSON.stringify(reportOf([journal]))
  expect(report).toContain('syncToken=page-2&token=***')
  expect(report).toContain(String.raw`{\"syncToken\":\"found\"}`)
  expect(maskSecrets('page-2 real-one')).toBe('page-2 ***')
})

test('only that name is unmasked, and no registered value', () => {
  unmaskField('page_token')
  registerSecret('truly-secret')
  expect(maskSecrets('PAGE_TOKEN=a my_page_token=b x-page_token=c token=d page_token=truly-secret')).toBe(
    'PAGE_TOKEN=a my_page_token=*** x-page_token=*** token=*** page_token=***',
  )
  expect(maskSecrets('page_token=a?password=b')).toBe('page_token=a?password=***')
})

test('refuses what is no name, and the headers of credentials', async () => {
  for (const name of ['', undefined, /token/, ['a']]) expect(() => unmaskField(name)).toThrow('needs the name')
  expect(() => unmaskField('a', 'b')).toThrow('would be dropped')
  expect(() => unmaskField('Authorization')).toThrow('cannot be unmasked')
  expect(await reasonFor({ authorization: 'a' }, { authorization: 'b' })).not.toContain('unmaskField')
})
