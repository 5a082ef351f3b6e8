import { captureOf, provenanceOf, type Provenance, type Unsent } from '@thenwise/base/capture'
import { count } from '@thenwise/base/support'
import { itemsOf, reasonOf, type Role, type Timed, type TrafficSide } from './items.ts'
import { broken, judging, type AssertionResult } from './result.ts'

/** The items of one side that are the system's to answer for. */
export interface Side<T = unknown> {
  readonly role: Role
  readonly items: readonly T[]
  readonly sentByTest: boolean
  readonly provenance: Provenance | undefined
  /** Where each item stands in its capture, if some were left out. */
  readonly positions?: readonly number[]
  readonly leftOut: number
}

/** Judges one input and its output, without what the broker refused and what came before the first input. */
export function judgingTraffic<TIn, TOut, R extends AssertionResult>(
  traffic: { readonly input: TrafficSide<TIn>; readonly output: TrafficSide<TOut> },
  judge: (input: Side<TIn>, output: Side<TOut>) => R,
): R | AssertionResult {
  return judgingSides([traffic.input], [traffic.output], ([input], [output]) => judge(input!, output!))
}

/** As `judgingTraffic`, with any number of inputs and outputs. */
export function judgingSides<TIn, TOut, R extends AssertionResult>(
  inputSides: readonly TrafficSide<TIn>[],
  outputSides: readonly TrafficSide<TOut>[],
  judge: (inputs: Side<TIn>[], outputs: Side<TOut>[]) => R,
): R | AssertionResult {
  return judging(() => {
    const given = inputSides.map((side) => read('input', side))
    const inputs = given.map(withoutRefused)
    const outputs = outputSides.map((side) => withoutEarlier(read('output', side), given))
    const unsent = given.flatMap(({ provenance }) => provenance?.unsent ?? [])
    const nothingSent = unsent.length > 0 && sizeOf(given) <= total(unsent) && sizeOf(outputs) === 0
    if (nothingSent) return ourFault(unsent, false)
    const result = judging(() => judge(inputs, outputs))
    if (result.status === 'passed') return result
    const unsure = unsent.filter(({ refused }) => !refused)
    if (unsure.length > 0) return ourFault(unsure, result.final)
    const early = outputs.reduce((sum, { leftOut }) => sum + leftOut, 0)
    if (early === 0) return result
    const remark = `Not counted: ${count(early, 'output item')} that came, or waited at the broker, before the first input.`
    return { ...result, message: `${result.message}\n${remark}` }
  })
}

/** Whether there are fewer outputs than inputs. */
export function isShort(input: Iterable<unknown>, output: Iterable<unknown>): boolean {
  const given = read('input', { items: input })
  return withoutEarlier(read('output', { items: output }), [given]).items.length < withoutRefused(given).items.length
}

export function sizeOf(sides: readonly Side[]): number {
  return sides.reduce((sum, { items }) => sum + items.length, 0)
}

function total(runs: readonly Unsent[]): number {
  return runs.reduce((sum, { from, to }) => sum + to - from, 0)
}

function ourFault(unsent: readonly Unsent[], final: boolean): AssertionResult {
  const problem = `The system cannot be judged, since ${count(total(unsent), 'input item')} may never have reached it.`
  return broken(`${problem} ${reasonOf(unsent[0]!.reason)}`, final)
}

function read<T>(role: Role, side: TrafficSide<T>): Side<T> {
  const items = itemsOf(role, side)
  const capture = captureOf(side.items)
  return { role, items, sentByTest: capture?.from === 'test', provenance: provenanceOf(capture), leftOut: 0 }
}

function keeping<T>(side: Side<T>, keep: (index: number) => boolean): Side<T> {
  const positions = [...side.items.keys()].filter(keep)
  const leftOut = side.items.length - positions.length
  return leftOut === 0 ? side : { ...side, items: positions.map((index) => side.items[index]!), positions, leftOut }
}

function withoutRefused<T>(input: Side<T>): Side<T> {
  const refused = input.provenance?.unsent.filter((run) => run.refused) ?? []
  if (refused.length === 0) return input
  return keeping(input, (index) => !refused.some(({ from, to }) => index >= from && index < to))
}

function timeOf({ items }: Side, index: number): number {
  return (items[index] as Timed | undefined)?.timestamp ?? NaN
}

/** No item of this input reached the system before this time. */
function startOf(input: Side): number {
  const { provenance, items } = input
  if (items.length === 0) return Infinity
  if (!provenance) return -Infinity
  // A finished recording may join several, each in its own order.
  const candidates = provenance.openedAt > 0 ? [0] : [...items.keys()]
  const first = candidates.reduce((start, index) => Math.min(start, timeOf(input, index)), Infinity)
  return provenance.backlog.reduce((start, { after }) => Math.min(start, after ?? -Infinity), first)
}

function withoutEarlier<T>(output: Side<T>, inputs: readonly Side[]): Side<T> {
  const { provenance } = output
  if (!provenance) return output
  const starts = inputs.map(startOf)
  const start = Math.min(...starts)
  if (!Number.isFinite(start)) return output
  const firstAppend = Math.min(...inputs.map((input, index) => input.provenance?.appendedAt?.[0] ?? starts[index]!))
  // An input that is only listened to can be seen after its own output.
  const sent = inputs.every(({ sentByTest }) => sentByTest)
  const isEarlier = (index: number): boolean => {
    const time = timeOf(output, index)
    if (provenance.waitOf(index)) return provenance.waitedAt(start, index, time)
    return sent && time < start && (provenance.appendedAt?.[index] ?? time) < firstAppend
  }
  return provenance.backlog.length > 0 || isEarlier(0) ? keeping(output, (index) => !isEarlier(index)) : output
}
