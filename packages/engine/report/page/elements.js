const SVG_TAGS = new Set(['svg', 'g', 'line', 'path', 'circle', 'rect', 'text', 'title'])

/** Makes an element. Children that are text stay text: nothing on this page is parsed as HTML. */
export function make(tag, attributes = {}, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  for (const child of children.flat()) if (child || child === 0) element.append(child)
  return element
}

/** A `details` element whose content is made when it is first opened. */
export function folding(attributes, summary, content, open = false) {
  const details = make('details', attributes, make('summary', {}, summary))
  const fill = () => details.children.length === 1 && details.open && details.append(content())
  details.addEventListener('toggle', fill)
  details.open = open
  fill()
  return details
}

/** Shows a long list a page at a time. */
export function paged(parent, items, view, pageSize = 200) {
  const more = make('button', { class: 'more' })
  let shown = 0
  more.onclick = () => {
    more.before(...items.slice(shown, shown + pageSize).map((item, index) => view(item, shown + index)))
    shown += pageSize
    more.textContent = `Show more (${number(items.length - shown)} left)`
    if (shown >= items.length) more.remove()
  }
  parent.append(more)
  more.onclick()
  return parent
}

export function number(value) {
  return value.toLocaleString('en')
}

export function duration(ms) {
  if (Math.abs(ms) >= 1000) return `${Number((ms / 1000).toFixed(2))} s`
  return `${Math.abs(ms) < 10 ? Number(ms.toFixed(1)) : Math.round(ms)} ms`
}

export function mark(status) {
  const signs = { passed: '✓', failed: '✗', broken: '!', skipped: '–' }
  return make('span', { class: `mark ${status}`, role: 'img', 'aria-label': status }, signs[status])
}
