import type { BaseConfiguration } from '@thenwise/base/config'
import type { GenericSteps } from './generic-steps.ts'

/** The static member of a technology's tests class that says what it uses when a test declares no classes. */
export const DEFAULTS: unique symbol = Symbol.for('thenwise.defaults')

export interface Defaults {
  readonly stepsType: new () => GenericSteps
  readonly configurationType: new () => BaseConfiguration
}

/** One entry for each technology in the class. */
export function defaultsOf(type: object): readonly Defaults[] {
  return (type as { [DEFAULTS]?: readonly Defaults[] })[DEFAULTS] ?? []
}

/** The same for the compiler: the steps that a tests class gets if it names no class of steps. */
export type WithDefaultSteps<TTests extends { readonly stepsType: unknown; readonly steps: unknown }> =
  'prototype' extends keyof TTests['stepsType']
    ? unknown
    : TTests extends { readonly '~steps': infer TSteps }
      ? [TSteps] extends [TTests['steps']]
        ? { steps: TSteps }
        : unknown
      : unknown
