import { tagOf } from '@thenwise/base/support'
import { recognise } from './foreign.ts'
import { classOf, COMPARED_AS, isComparable, isObject } from './kinds.ts'
import { plainValueOf, type Matcher } from './verdict.ts'

const FEW = 20
const MAX_DEPTH = 4

/**
 * Gives the positions of the matchers that an item could meet. Plain values are looked up by their contents,
 * so a long list of them is not compared with every item.
 */
export function candidatesAmong(matchers: readonly Matcher<unknown>[]): (item: unknown) => readonly number[] {
  const all = [...matchers.keys()]
  if (all.length <= FEW) return () => all
  const opaque: number[] = []
  const shapes = new Map<string, { model: unknown; slots: Map<string, number[]> }>()
  for (const [slot, matcher] of matchers.entries()) {
    const plain = plainValueOf(matcher)
    if (!plain) {
      opaque.push(slot)
      continue
    }
    const shape = outline(plain.value, plain.value, () => '=')
    const group = shapes.get(shape) ?? { model: plain.value, slots: new Map<string, number[]>() }
    const key = outline(plain.value, plain.value, contentOf)
    const slots = group.slots.get(key) ?? []
    slots.push(slot)
    group.slots.set(key, slots)
    shapes.set(shape, group)
  }
  const groups = [...shapes.values()]
  return (item) => opaque.concat(...groups.map(({ model, slots }) => slots.get(outline(item, model, contentOf)) ?? []))
}

function contentOf(value: unknown): string {
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('latin1')
  return isObject(value) ? '' : String(typeof value === 'bigint' ? Number(value) : value)
}

/** What the value holds where the model has a primitive or bytes. Values that equal the model share its outline. */
function outline(value: unknown, model: unknown, leaf: (value: unknown) => string, depth = 0): string {
  if (!isObject(model) || ArrayBuffer.isView(model)) return leaf(value)
  if (depth === MAX_DEPTH || recognise(model) || !isObject(value) || classOf(value) !== classOf(model)) return ''
  const inner = (part: unknown, modelPart: unknown): string => outline(part, modelPart, leaf, depth + 1)
  if (isComparable(model) && isComparable(value)) {
    return `${classOf(model)}(${inner(value[COMPARED_AS](model), model[COMPARED_AS](model))})`
  }
  if (!/^(?:Object|Array)$/.test(tagOf(model))) return ''
  const fields = Object.keys(model).map((key) => `${JSON.stringify(key)}:${inner(value[key], model[key])}`)
  return `${classOf(model)}{${fields.sort().join()}}`
}
