import { Cleanups, constructOn, ThenwiseError } from '@thenwise/base/support'
import { DEFAULTS, defaultsOf } from './defaults.ts'
import { GIVING_WAY } from './giving-way.ts'
import { scenarioOf } from './scenario.ts'
import { AbstractTestsBase } from './tests-base.ts'

type AnyClass = abstract new () => object

const products = new WeakSet<object>()

/** An instance of every class in the list. */
export type AllOf<TTypes> = TTypes extends readonly [abstract new () => infer TFirst, ...infer TRest]
  ? TFirst & AllOf<TRest>
  : unknown

/**
 * Makes one base class of several steps classes, tests classes or configuration classes.
 * Set-ups run from left to right, and teardowns from right to left.
 */
export function combine<const TTypes extends readonly [AnyClass, AnyClass, ...AnyClass[]]>(
  ...types: TTypes
): new (path?: string | URL) => AllOf<TTypes> {
  const [first, ...others] = types as readonly AnyClass[] as [new (...values: unknown[]) => object, ...AnyClass[]]
  const stranger = others.find((type) => ancestry(type).at(-1) !== ancestry(first).at(-1))
  if (stranger) {
    const fix = 'Combine steps with steps, tests with tests, and configurations with configurations.'
    throw new ThenwiseError(`${first.name} and ${stranger.name} are of different kinds. ${fix}`)
  }

  class Combined extends first {
    constructor(...values: unknown[]) {
      super(...values)
      for (const type of others) {
        if (!constructOn(this, type, values))
          throw new ThenwiseError(`${type.name} cannot be combined: it has no Thenwise base class.`)
      }
    }
  }
  const isTests = Combined.prototype instanceof AbstractTestsBase
  for (const [name, owners] of ownersByMember(types)) {
    const lifecycle = isTests && (name === 'setup' || name === 'teardown')
    Object.defineProperty(Combined.prototype, name, lifecycle ? runningAll(name, owners) : soleMember(name, owners))
  }
  if (isTests) Object.defineProperty(Combined, DEFAULTS, { value: types.flatMap(defaultsOf) })
  // What errors and reports call it.
  Object.defineProperty(Combined, 'name', { value: `combine(${types.map(({ name }) => name).join(', ')})` })
  products.add(Combined)
  return Combined as never
}

/** Whether `combine` gave this very class, and not one that it extends. */
export function isCombination(type: object): boolean {
  return products.has(type)
}

/** A class's prototypes, its own first. */
function ancestry(type: AnyClass): object[] {
  const chain: object[] = []
  for (let link: unknown = type.prototype; link && Object.getPrototypeOf(link); link = Object.getPrototypeOf(link)) {
    chain.push(link)
  }
  return chain
}

/** For each member, the prototypes that define it and that no other of the classes overrides. */
function ownersByMember(types: readonly AnyClass[]): Map<string | symbol, object[]> {
  const owners = new Map<string | symbol, object[]>()
  const prototypes = [...new Set(types.flatMap(ancestry))]
  for (const prototype of prototypes) {
    for (const name of Reflect.ownKeys(prototype).filter((key) => key !== 'constructor')) {
      const overrides = (other: object): boolean =>
        Object.hasOwn(other, name) && Object.prototype.isPrototypeOf.call(prototype, other)
      if (!prototypes.some(overrides)) owners.set(name, [...(owners.get(name) ?? []), prototype])
    }
  }
  return owners
}

function soleMember(name: string | symbol, all: readonly object[]): PropertyDescriptor {
  const givesWay = ({ constructor: type }: object): boolean =>
    Object.hasOwn(type, GIVING_WAY) && (Reflect.get(type, GIVING_WAY) as unknown[]).includes(name)
  const insisting = all.filter((owner) => !givesWay(owner))
  const owners = insisting.length > 0 ? insisting : all
  const members = owners.map((owner) => Object.getOwnPropertyDescriptor(owner, name)!)
  const [member] = members as [PropertyDescriptor]
  if (members.every(({ value, get }) => value === member.value && get === member.get)) return member
  // Thrown on use, so that the combined class can still settle the matter with an override.
  const get = (): never => {
    const classes = owners.map((owner) => owner.constructor.name).join(' and ')
    throw new ThenwiseError(
      `${classes} both define "${String(name)}". Rename one, or override it in the combined class.`,
    )
  }
  return { get, configurable: true }
}

function runningAll(name: 'setup' | 'teardown', owners: readonly object[]): PropertyDescriptor {
  const methods = owners.map((owner) => (owner as AbstractTestsBase)[name])
  async function setup(this: AbstractTestsBase): Promise<void> {
    for (const method of methods) await method.call(this)
  }
  async function teardown(this: AbstractTestsBase): Promise<void> {
    // Each of them calls the base's teardown, which must not close what the next one still needs.
    const scenario = scenarioOf(this)
    const all = new Cleanups()
    all.add(() => (--scenario.teardownsInProgress, AbstractTestsBase.prototype.teardown.call(this)))
    for (const method of methods) all.add(() => method.call(this))
    scenario.teardownsInProgress++
    await all.run(Infinity)
  }
  return { value: name === 'setup' ? setup : teardown, configurable: true, writable: true }
}
