import { nearest } from '@thenwise/base/support'
import { childPath, type Problems } from '@thenwise/formats/yaml'
import type { Layer } from './layers.ts'

/** What placeholders ask for, at one level of the document. */
export class VariableUse {
  readonly #below = new Map<string, VariableUse>()
  #whole = false

  add([head, ...rest]: readonly string[]): void {
    if (head === undefined) return void (this.#whole = true)
    const name = head.toLowerCase()
    if (!this.#below.has(name)) this.#below.set(name, new VariableUse())
    this.#below.get(name)!.add(rest)
  }

  /** A misspelt variable leaves the old value in force. It is no error, because a hook may read it. */
  warnOfNearMisses(node: Layer, problems: Problems, path = ''): void {
    if (this.#whole || node.kind === 'scalar') return
    for (const [name, { key, place, node: child }] of node.entries) {
      if (path === '' && name !== 'variables') continue
      const use = this.#below.get(name)
      use?.warnOfNearMisses(child, problems, childPath(path, key))
      const close = use || path === '' || node.list ? undefined : nearest(name, [...this.#below.keys()].slice(0, 50))
      const meant = close === undefined ? undefined : node.entries.get(close)
      if (close === undefined || meant?.place.file === place.file) continue
      problems.warnAt(place, childPath(path, key), `no placeholder reads it. Did you mean "${meant?.key ?? close}"?`)
    }
  }
}
