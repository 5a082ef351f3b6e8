import { BaseConfiguration, readingFilesOf } from '@thenwise/base/config'
import { combine, isCombination } from './combine.ts'
import { defaultsOf, type Defaults } from './defaults.ts'
import { GenericSteps } from './generic-steps.ts'
import { AbstractTestsBase } from './tests-base.ts'

type Type<T> = new () => T

const BARE: readonly Defaults[] = [{ stepsType: GenericSteps, configurationType: BaseConfiguration }]
const combinations: { parts: readonly unknown[]; whole: unknown }[] = []

/**
 * Gives a tests instance the steps and the configuration of its technologies, where it has none.
 * The result says whether it has, also after its set-up, no classes of its own.
 */
export function completeTests(tests: AbstractTestsBase): () => boolean {
  const type = tests.constructor
  const defaults = type === AbstractTestsBase ? BARE : defaultsOf(type)
  // A getter may work only after the set-up.
  const lacks = (name: 'stepsType' | 'configuration'): boolean => !(name in type.prototype) && !tests[name]
  const [lacksSteps, lacksConfiguration] = [lacks('stepsType'), lacks('configuration')]
  // A user's class in a combination has declared only what it needs itself.
  const isPartial = isCombination(type)
  // One with steps of its own may be making its configuration in the set-up.
  if (defaults.length === 0 || !(lacksSteps || isPartial)) return () => false
  if (hasMisspeltField(tests, lacksSteps, lacksConfiguration)) return () => false

  Reflect.set(tests, 'stepsType', stepsWith(tests.stepsType, defaults))
  if (lacksConfiguration || isPartial)
    Reflect.set(tests, 'configuration', configurationWith(tests.configuration, defaults))
  if (!lacksSteps || !lacksConfiguration) return () => false
  const { stepsType, configuration } = tests
  return () => tests.stepsType === stepsType && tests.configuration === configuration
}

function stepsWith(own: Type<GenericSteps> | undefined, defaults: readonly Defaults[]): Type<GenericSteps> {
  const types = defaults.map(({ stepsType }) => stepsType)
  return joined([...(own ? [own] : []), ...lackingIn(own, types)])
}

function configurationWith(own: BaseConfiguration | undefined, defaults: readonly Defaults[]): BaseConfiguration {
  const typeOf = (part: BaseConfiguration): Type<BaseConfiguration> => part.constructor as Type<BaseConfiguration>
  const types = defaults.map(({ configurationType }) => configurationType)
  const parts = [...(own ? [own] : []), ...lackingIn(own && typeOf(own), types).map((type) => new type())]
  return parts.length === 1 ? parts[0]! : readingFilesOf(parts, new (joined(parts.map(typeOf)))())
}

/** A default in its place would quietly read another file. */
function hasMisspeltField(tests: AbstractTestsBase, lacksSteps: boolean, lacksConfiguration: boolean): boolean {
  return Object.values(tests).some(
    (value: unknown) =>
      (lacksConfiguration && value instanceof BaseConfiguration) ||
      (lacksSteps && typeof value === 'function' && value.prototype instanceof GenericSteps),
  )
}

/** Those of the types that no other extends, and that have no member of the same name as one of `own`. */
function lackingIn<T extends object>(own: Type<T> | undefined, types: readonly Type<T>[]): Type<T>[] {
  const overlaps = (whole: Type<T>, part: Type<T>): boolean =>
    Reflect.ownKeys(part.prototype as T).some((name) => name !== 'constructor' && name in whole.prototype)
  return [...new Set(types)].filter(
    (type) => !(own && overlaps(own, type)) && !types.some((other) => other.prototype instanceof type),
  )
}

function joined<T extends object>(parts: readonly Type<T>[]): Type<T> {
  const [first, second, ...others] = parts
  if (!second) return first!
  let known = combinations.find(
    (one) => one.parts.length === parts.length && one.parts.every((part, at) => part === parts[at]),
  )
  if (!known) combinations.push((known = { parts, whole: combine(first!, second, ...others) }))
  return known.whole as Type<T>
}
