import {
  allOf,
  assertThat,
  containsString,
  equalTo,
  greaterThan,
  hasProperties,
  hasSize,
  is,
  not,
  tracing,
  yieldsItem,
  type Expected,
  type Matcher,
} from '@thenwise/engine/matchers'

interface Pet {
  name: string
  status: 'available' | 'sold'
}
declare const rex: Pet
declare function pets(matcher: Matcher<Iterable<Pet>>): void

pets(yieldsItem(is(rex)))
pets(tracing(not(yieldsItem({ name: 'Rex', status: 'sold' }))))
pets(allOf(hasSize(1), yieldsItem(hasProperties({ name: containsString('R') }))))
void assertThat([rex], yieldsItem(is(rex)))
void assertThat(3, allOf(greaterThan(1), not(5)))
// @ts-expect-error a number matcher on a string
void assertThat('3', greaterThan(1))
// @ts-expect-error also when nested
void assertThat(['3'], yieldsItem(not(greaterThan(1))))
// @ts-expect-error a value of another type
void assertThat('3', is(3))
// @ts-expect-error an item of another type
pets(yieldsItem(is('Rex')))
// @ts-expect-error a misspelt property
pets(yieldsItem(hasProperties({ nmae: 'Rex' })))

void assertThat({ id: 1, tags: ['a'] }, { id: greaterThan(0), tags: [containsString('a')] })
pets(yieldsItem(is({ name: containsString('R'), status: not('sold') })))
pets(yieldsItem(equalTo({ name: containsString('R'), status: 'sold' })))
// @ts-expect-error a nested matcher of another type
void assertThat({ id: 1 }, { id: containsString('1') })
// @ts-expect-error a property that is left out
void assertThat(rex, { name: containsString('R') })

type Json = null | boolean | number | string | Json[] | { [key: string]: Json }
declare function theBody(expected: Expected<Json>): void
theBody({ pets: [{ name: 'Rex' }] })
void assertThat([1, 'a'] as [number, string], [greaterThan(0), containsString('a')])
export const onJson = (value: Json, expected: Expected<Json>) => assertThat(value, expected)
export const onId = <T extends { id: string }>(value: T, expected: Expected<T['id']>) => assertThat(value.id, expected)
declare const petOrError: Pet | { error: string }
void assertThat(petOrError, { error: containsString('sold') })
export const onNullable = <T>(value: T | null, expected: Expected<T | null>) => assertThat(value, not(expected))
