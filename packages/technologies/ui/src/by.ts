import { show, ThenwiseError } from '@thenwise/base/support'

/** One hop of a search, as the page's script reads it. */
export interface Hop {
  readonly kind: string
  readonly value: string
  readonly index?: number
}

/** How to find elements. Apart from `css` and `xpath`, what you give is plain text, whatever quotes it holds. */
export class By {
  /** @internal */
  readonly hops: readonly Hop[]

  private constructor(hops: readonly Hop[]) {
    this.hops = hops
  }

  /** By the `id` attribute. */
  static id(id: string): By {
    return By.of('id', id)
  }

  /** By the `name` attribute. */
  static name(name: string): By {
    return By.of('name', name)
  }

  /** By a CSS selector. */
  static css(selector: string): By {
    return By.of('css', selector)
  }

  /** By an XPath. Begin it with `.` to search within another element. */
  static xpath(path: string): By {
    return By.of('xpath', path)
  }

  /** By one class. */
  static className(name: string): By {
    if (/\s/.test(name))
      throw new ThenwiseError(`By.className takes one class, not ${show(name)}. Use By.css for several.`)
    return By.of('className', name)
  }

  /** By the tag. */
  static tagName(tag: string): By {
    return By.of('tagName', tag)
  }

  /** A link with exactly this text. */
  static linkText(text: string): By {
    return By.of('linkText', text)
  }

  /** A link whose text contains this. */
  static partialLinkText(text: string): By {
    return By.of('partialLinkText', text)
  }

  /** By the `data-testid` attribute. */
  static testId(id: string): By {
    return By.of('testId', id)
  }

  /** The innermost element with exactly this text. Runs of white space count as one space. */
  static text(text: string): By {
    return By.of('text', text)
  }

  /** The control that has this `<label>`, `aria-label` or `aria-labelledby` text. */
  static label(text: string): By {
    return By.of('label', text)
  }

  private static of(kind: string, value: string): By {
    if (typeof value !== 'string' || value === '')
      throw new ThenwiseError(`By.${kind} needs text, but got ${show(value)}.`)
    return new By([{ kind, value }])
  }

  /** Only the match at this position, counting from 0. */
  nth(index: number): By {
    if (!Number.isInteger(index) || index < 0)
      throw new ThenwiseError(`nth needs a position from 0, not ${show(index)}.`)
    const last = this.hops.at(-1)!
    return last.index === undefined ? new By([...this.hops.slice(0, -1), { ...last, index }]) : this
  }

  /** Only the matches inside what `parent` finds. */
  within(parent: By): By {
    return new By([...parent.hops, ...this.hops])
  }

  /** As it reads in a step's name. */
  toString(): string {
    const hops = this.hops.map(
      ({ kind, value, index }) => `${kind} ${JSON.stringify(value)}${index === undefined ? '' : ` [${index}]`}`,
    )
    return hops.reverse().join(' within ')
  }
}

export function checkBy(by: By): By {
  if (Array.isArray((by as Partial<By> | undefined)?.hops)) return by
  throw new ThenwiseError(`An element is named with By of thenwise/ui, as in By.css('#search'), not with ${show(by)}.`)
}
