import {
  hermeticByExpectedOutputCount,
  hermeticByExpectedOutputCountInRange,
  hermeticByInputOutputPercentage,
  hermeticByInputOutputPercentageInRange,
} from '@thenwise/engine/traffic'
import type { Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import type { AssertionContext } from '../hook.ts'
import {
  amount,
  at,
  builtIn,
  InputsAreOutputs,
  inputSide,
  names,
  readsOutputs,
  type Reference,
  whole,
} from './common.ts'

const ROUNDINGS = {
  AwayFromZero: 'awayFromZero',
  ToEven: 'toEven',
  ToZero: 'toZero',
  ToNegativeInfinity: 'toNegativeInfinity',
  ToPositiveInfinity: 'toPositiveInfinity',
} as const
const MidpointRounding = z.enum(Object.keys(ROUNDINGS) as (keyof typeof ROUNDINGS)[]).default('AwayFromZero')

export const bothSides = z.object({ InputNames: names, OutputNames: names, InputsAreOutputs })
type BothSides = z.output<typeof bothSides>
type Counted = { items: readonly Item[] }[]

export function readsBothSides(config: BothSides): Reference[] {
  return [...at(inputSide(config), config, 'InputNames'), ...readsOutputs(config)]
}

function outputsOf({ configuration, output }: AssertionContext<{ OutputNames: string[] }>): Counted {
  return configuration.OutputNames.map((name) => ({ items: output(name) }))
}

export function sidesOf(context: AssertionContext<BothSides>): { input: Counted; output: Counted } {
  const read = context[inputSide(context.configuration)]
  return { input: context.configuration.InputNames.map((name) => ({ items: read(name) })), output: outputsOf(context) }
}

function ordered<TKey extends string>(low: TKey, high: TKey) {
  return (config: Record<NoInfer<TKey>, number>, context: z.core.$RefinementCtx): void => {
    if (config[low] <= config[high]) return
    context.addIssue({ code: 'custom', path: [low], message: `it is above ${high}, so nothing could pass. Swap them.` })
  }
}

export const HermeticByExpectedOutputCount = builtIn(
  z.object({ OutputNames: names, ExpectedCount: whole }),
  { reads: readsOutputs },
  (context) =>
    hermeticByExpectedOutputCount({ output: outputsOf(context), expectedCount: context.configuration.ExpectedCount }),
)

export const HermeticByExpectedOutputCountInRange = builtIn(
  z
    .object({ OutputNames: names, ExpectedMinimumCount: whole, ExpectedMaximumCount: whole })
    .superRefine(ordered('ExpectedMinimumCount', 'ExpectedMaximumCount')),
  { reads: readsOutputs },
  (context) =>
    hermeticByExpectedOutputCountInRange({
      output: outputsOf(context),
      expectedMinimumCount: context.configuration.ExpectedMinimumCount,
      expectedMaximumCount: context.configuration.ExpectedMaximumCount,
    }),
)

export const HermeticByInputOutputPercentage = builtIn(
  bothSides.extend({ ExpectedPercentage: amount, MidpointRounding }),
  { reads: readsBothSides },
  (context) =>
    hermeticByInputOutputPercentage({
      ...sidesOf(context),
      expectedPercentage: context.configuration.ExpectedPercentage,
      midpointRounding: ROUNDINGS[context.configuration.MidpointRounding],
    }),
)

export const HermeticByInputOutputPercentageInRange = builtIn(
  bothSides
    .extend({ ExpectedMinimumPercentage: amount, ExpectedMaximumPercentage: amount, MidpointRounding })
    .superRefine(ordered('ExpectedMinimumPercentage', 'ExpectedMaximumPercentage')),
  { reads: readsBothSides },
  (context) =>
    hermeticByInputOutputPercentageInRange({
      ...sidesOf(context),
      expectedMinimumPercentage: context.configuration.ExpectedMinimumPercentage,
      expectedMaximumPercentage: context.configuration.ExpectedMaximumPercentage,
    }),
)
