import type { UiTarget } from './backend.ts'
import type { By, Hop } from './by.ts'

/** What the page says about one element. */
export interface ElementState {
  readonly tagName: string
  readonly text: string
  readonly value: string | null
  readonly attributes: Readonly<Record<string, string>>
  readonly visible: boolean
  readonly enabled: boolean
  readonly editable: boolean
  readonly checked: boolean
}

export type PageRequest = { readonly hops: readonly Hop[] } & (
  { readonly task: 'read' | 'element' | 'focus' | 'caretToEnd' } | { readonly task: 'select'; readonly option: string }
)

/**
 * Finds and reads elements inside the page, so that both back ends agree on every locator, and a reading is one
 * moment's. Kept as text, so that no transform rewrites it.
 */
const PAGE_SCRIPT = String.raw`(request) => {
  const tidy = (text) => (text ?? '').replace(/\s+/g, ' ').trim()
  const all = (root, selector) => [...root.querySelectorAll(selector)]
  const having = (name) => (root, value) => all(root, '[' + name + ']').filter((e) => e.getAttribute(name) === value)
  const textOf = (e) => tidy(e.matches('input[type=submit], input[type=button], input[type=reset]') ? e.value : e.textContent)
  const labelText = (label) => {
    const copy = label.cloneNode(true)
    for (const control of all(copy, 'select, textarea, button')) control.remove()
    return tidy(copy.textContent)
  }
  const labelsOf = (e) => [
    ...[...(e.labels ?? [])].map(labelText),
    tidy(e.getAttribute('aria-label')),
    tidy(tidy(e.getAttribute('aria-labelledby')).split(' ').map((id) => document.getElementById(id)?.textContent ?? '').join(' ')),
  ]
  const finders = {
    id: having('id'),
    name: having('name'),
    testId: having('data-testid'),
    css: all,
    className: (root, value) => [...root.getElementsByClassName(value)],
    tagName: (root, value) => [...root.getElementsByTagName(value)],
    linkText: (root, value) => all(root, 'a').filter((e) => textOf(e) === tidy(value)),
    partialLinkText: (root, value) => all(root, 'a').filter((e) => textOf(e).includes(tidy(value))),
    label: (root, value) => all(root, 'input, select, textarea, button, meter, output, progress, [aria-label], [aria-labelledby]')
      .filter((e) => labelsOf(e).includes(tidy(value))),
    text: (root, value) => {
      const found = new Set(all(root, 'body :not(script, style)').filter((e) => textOf(e) === tidy(value)))
      return [...found].filter((e) => ![...e.children].some((child) => found.has(child)))
    },
    xpath: (root, value) => {
      const found = document.evaluate(value, root, null, XPathResult.ORDERED_NODE_SNAPSHOT_TYPE, null)
      const nodes = Array.from({ length: found.snapshotLength }, (_, index) => found.snapshotItem(index))
      if (nodes.some((node) => node.nodeType !== 1)) throw new Error('it finds something other than elements')
      return nodes
    },
  }

  let elements = [document]
  try {
    for (const { kind, value, index } of request.hops) {
      elements = [...new Set(elements.flatMap((root) => finders[kind](root, value)))]
      if (index !== undefined && index !== null) elements = elements.slice(index, index + 1)
    }
  } catch (error) {
    return { invalid: error.message }
  }

  const [element] = elements
  if (request.task === 'element') return element ?? null
  if (request.task === 'focus' || request.task === 'caretToEnd') {
    element?.focus()
    if (!element?.contains(document.activeElement) && !(element?.isContentEditable && document.activeElement.contains(element))) {
      return 'it does not take the focus'
    }
    if (request.task === 'focus') return null
    if (element.isContentEditable) getSelection().selectAllChildren(element), getSelection().collapseToEnd()
    else if (typeof element.selectionStart === 'number') element.setSelectionRange(element.value.length, element.value.length)
    else if (element.type === 'email' || element.type === 'number') {
      // These types have no selection to set, but setting the value moves the caret to its end.
      const { set } = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, 'value')
      for (const value of ['', element.value]) set.call(element, value)
    }
    return null
  }
  if (request.task === 'select') {
    if (!element?.options) return 'it is no <select>'
    const options = [...element.options].filter((option) => !option.matches(':disabled'))
    const chosen = options.find((o) => tidy(o.label) === tidy(request.option)) ?? options.find((o) => o.value === request.option)
    if (!chosen) return 'its options are ' + JSON.stringify(options.slice(0, 30).map((option) => option.label))
    chosen.selected = true
    for (const type of ['input', 'change']) element.dispatchEvent(new Event(type, { bubbles: true }))
    return null
  }
  return elements.map((e) => {
    const box = (e.closest('select') ?? e).getBoundingClientRect()
    const visible = box.width > 0 && box.height > 0 && getComputedStyle(e).visibility === 'visible'
    const enabled = !e.matches(':disabled') && e.getAttribute('aria-disabled') !== 'true'
    return {
      tagName: e.localName,
      text: visible ? (e.innerText ?? e.textContent).replace(/\u00a0/g, ' ').trim() : '',
      value: typeof e.value === 'string' ? e.value : null,
      attributes: Object.fromEntries([...e.attributes].map(({ name, value }) => [name, value])),
      visible,
      enabled,
      editable: e.matches(':read-write'),
      checked: e.checked === true,
    }
  })
}`

/** An expression that answers the request. The request travels as JSON, which is data in any script. */
export function pageCall(request: PageRequest): string {
  return `(${PAGE_SCRIPT})(${JSON.stringify(request)})`
}

export function targetOf({ hops }: By): UiTarget {
  return { expression: pageCall({ task: 'element', hops }) }
}
