import { captureOf, lagOf, provenanceOf, wholeOf, type Provenance, type Unsent } from '@thenwise/base/capture'
import { count, maskSecrets } from '@thenwise/base/support'
import { itemsOf, reasonOf, type Role, type Timed, type TrafficSide } from './items.ts'
import { broken, judging, type AssertionResult, type Finding } from './result.ts'
import { weigh } from './unknowns.ts'

/** The items of one side that are the system's to answer for. */
export interface Side<T = unknown> {
  readonly role: Role
  readonly name: string | undefined
  readonly items: readonly T[]
  /** Inputs beside the items, which may or may not have reached the system. */
  readonly unconfirmed: readonly T[]
  readonly sentByTest: boolean
  readonly provenance: Provenance | undefined
  /** Where each item stands in its capture, if some were left out. */
  readonly positions?: readonly number[]
  readonly leftOut: number
}

const USE_CONFIRMED = 'For messages, give handler.confirmed as the input, to judge those that the broker acknowledged.'

/** Judges one input and its output, without what the broker refused and what came before the first input. */
export function judgingTraffic<TIn, TOut, R extends AssertionResult>(
  traffic: { readonly input: TrafficSide<TIn>; readonly output: TrafficSide<TOut> },
  judge: (input: Side<TIn>, output: Side<TOut>) => Finding<R>,
): R | AssertionResult {
  return judgingSides([traffic.input], [traffic.output], ([input], [output]) => judge(input!, output!))
}

/** As `judgingTraffic`, with any number of inputs and outputs. */
export function judgingSides<TIn, TOut, R extends AssertionResult>(
  inputSides: readonly TrafficSide<TIn>[],
  outputSides: readonly TrafficSide<TOut>[],
  judge: (inputs: Side<TIn>[], outputs: Side<TOut>[]) => Finding<R>,
): R | AssertionResult {
  return judging(() => {
    const given = inputSides.map((side) => read('input', side))
    const inputs = given.map(withoutRefused)
    const outputs = outputSides.map((side) => withoutEarlier(read('output', side), given))
    const unsent = given.flatMap(({ provenance }) => provenance?.unsent ?? [])
    const allUnsent = sizeOf(given) === 0 ? inputSides.flatMap(unsentBehind) : unsent
    const nothingSent = allUnsent.length > 0 && sizeOf(given) <= total(allUnsent) && sizeOf(outputs) === 0
    if (nothingSent) return ourFault(allUnsent, false)
    const finding: Finding = judging(() => judge(inputs, outputs))
    const { despite: _, lacksOutput, ...found } = finding
    const unsure = unsent.filter(({ refused }) => !refused)
    if (found.status !== 'passed' && unsure.length > 0) return ourFault(unsure, found.final, USE_CONFIRMED)

    const start = Math.min(...given.map(startOf))
    const { undecided, remarks } = weigh(finding, inputs, outputs, start, (heard) => judge(inputs, heard))
    const result = undecided ?? tooSoon(found, inputs, outputSides) ?? (found as R)
    if (result.status === 'passed') return result
    const early = outputs.reduce((sum, { leftOut }) => sum + leftOut, 0)
    if (early > 0) {
      remarks.push(
        `Not counted: ${count(early, 'output item')} that came, or waited at the broker, before the first input.`,
      )
    }
    const hints = lacksOutput ? [...inputs, ...outputs].flatMap(({ provenance }) => provenance?.lossHints ?? []) : []
    return { ...result, message: [result.message, ...remarks, ...new Set(hints.map(maskSecrets))].join('\n') }
  })
}

/** While answers or outputs are still on their way, a result may be one of a part. */
function tooSoon(
  { status, final, message }: AssertionResult,
  inputs: readonly Side[],
  outputs: readonly TrafficSide[],
): AssertionResult | undefined {
  const pending = inputs.reduce((sum, { provenance }) => sum + (provenance?.pending?.() ?? 0), 0)
  if (status === 'passed' && pending > 0) {
    return broken(
      `${message}\nThe broker has yet to answer ${count(pending, 'more input item')}. Await the publish.`,
      false,
    )
  }
  const lag = status !== 'broken' && !final && outputs.map(({ items }) => lagOf(captureOf(items))).find(Boolean)
  return lag ? broken(`${message}\nThe output may be incomplete: ${lag}`, false) : undefined
}

/** Whether there are fewer outputs than inputs. */
export function isShort(input: Iterable<unknown>, output: Iterable<unknown>): boolean {
  const given = read('input', { items: input })
  return withoutEarlier(read('output', { items: output }), [given]).items.length < withoutRefused(given).items.length
}

export function sizeOf(sides: readonly Side[]): number {
  return sides.reduce((sum, { items }) => sum + items.length, 0)
}

/** A capture of confirmed inputs has none of the failed publishes itself. */
function unsentBehind({ items }: TrafficSide): readonly Unsent[] {
  const capture = captureOf(items)
  return (capture && provenanceOf(capture)?.unconfirmed && provenanceOf(wholeOf(capture))?.unsent) ?? []
}

function total(runs: readonly Unsent[]): number {
  return runs.reduce((sum, { from, to }) => sum + to - from, 0)
}

function ourFault(unsent: readonly Unsent[], final: boolean, ...advice: string[]): AssertionResult {
  const problem = `The system cannot be judged, since ${count(total(unsent), 'input item')} may never have reached it.`
  return broken([`${problem} ${reasonOf(unsent[0]!.reason)}`, ...advice].join('\n'), final)
}

function read<T>(role: Role, side: TrafficSide<T>): Side<T> {
  const items = itemsOf(role, side)
  const capture = captureOf(side.items)
  const provenance = provenanceOf(capture)
  const unconfirmed = ((role === 'input' && provenance?.unconfirmed?.()) || []) as readonly T[]
  return { role, name: capture?.name, items, unconfirmed, sentByTest: capture?.from === 'test', provenance, leftOut: 0 }
}

function keeping<T>(side: Side<T>, keep: (index: number) => boolean): Side<T> {
  const positions = [...side.items.keys()].filter(keep)
  const leftOut = side.items.length - positions.length
  return leftOut === 0 ? side : { ...side, items: positions.map((index) => side.items[index]!), positions, leftOut }
}

function withoutRefused<T>(input: Side<T>): Side<T> {
  const refused = input.provenance?.unsent.filter((run) => run.refused) ?? []
  if (refused.length === 0) return input
  const isRefused = new Uint8Array(input.items.length)
  for (const { from, to } of refused) isRefused.fill(1, from, to)
  return keeping(input, (index) => !isRefused[index])
}

function timeOf({ items }: Side, index: number): number {
  return (items[index] as Timed | undefined)?.timestamp ?? NaN
}

function firstTryOf({ unconfirmed }: Side): number {
  return unconfirmed.reduce<number>((first, item) => Math.min(first, (item as Timed).timestamp ?? Infinity), Infinity)
}

/** No item of this input reached the system before this time. */
function startOf(input: Side): number {
  const { provenance, items } = input
  if (items.length === 0) return firstTryOf(input)
  if (!provenance) return -Infinity
  // A finished recording may join several, each in its own order.
  const candidates = provenance.openedAt > 0 ? [0] : [...items.keys()]
  const first = candidates.reduce((start, index) => Math.min(start, timeOf(input, index)), firstTryOf(input))
  return provenance.backlog.reduce((start, { after }) => Math.min(start, after ?? -Infinity), first)
}

function withoutEarlier<T>(output: Side<T>, inputs: readonly Side[]): Side<T> {
  const { provenance } = output
  if (!provenance) return output
  const starts = inputs.map(startOf)
  const start = Math.min(...starts)
  if (!Number.isFinite(start)) return output
  const firstAppend = Math.min(
    ...inputs.map((input, index) => input.provenance?.appendedAt?.[0] ?? starts[index]!),
    ...inputs.map(firstTryOf),
  )
  // An input that is only listened to can be seen after its own output.
  const sent = inputs.every(({ sentByTest }) => sentByTest)
  const isEarlier = (index: number): boolean => {
    const time = timeOf(output, index)
    if (provenance.waitOf(index)) return provenance.waitedAt(start, index, time)
    return sent && time < start && (provenance.appendedAt?.[index] ?? time) < firstAppend
  }
  return provenance.backlog.length > 0 || isEarlier(0) ? keeping(output, (index) => !isEarlier(index)) : output
}
