// What is promised, as a tree. A node has traits, such as `string`, and children by name, such as `.timeoutMs`.

export class Node {
  traits = new Set()
  children = new Map()

  /** The node at this path, which is made if it is missing. */
  at(...path) {
    return path.reduce((node, name) => node.children.get(name) ?? node.children.set(name, new Node()).get(name), this)
  }

  /** Adds all that another tree has. */
  add(other) {
    for (const trait of other.traits) this.traits.add(trait)
    for (const [name, child] of other.children) this.at(name).add(child)
    return this
  }
}

export function printTree({ children }, indent = '') {
  return [...children.keys()]
    .sort()
    .map((name) => {
      const child = children.get(name)
      const traits = child.traits.size > 0 ? ` :: ${[...child.traits].sort().join(' | ')}` : ''
      return `${indent}${name}${traits}\n${printTree(child, `${indent} `)}`
    })
    .join('')
}

export function parseTree(text) {
  const above = [new Node()]
  for (const [, indent, name, traits] of text.matchAll(/^( *)([^#\s].*?)(?: :: (.*))?$/gm)) {
    const node = (above[indent.length + 1] = above[indent.length].at(name))
    for (const trait of traits?.split(' | ') ?? []) node.traits.add(trait)
  }
  return above[0]
}

/** A wider type, or a function that needs fewer arguments, still has the trait. */
function hasTrait({ traits }, trait) {
  const needed = (text) => Number(/^needs (\d+)$/.exec(text)?.[1])
  const wider = trait.startsWith('"') ? 'string' : /^-?\d/.test(trait) ? 'number' : trait
  return [...traits].some((own) => [trait, wider, 'unknown'].includes(own) || needed(own) <= needed(trait))
}

/** One line for each thing that `promised` has and `actual` lacks. */
export function lossesOf(promised, actual, path = []) {
  const lost = [...promised.traits].filter((trait) => !hasTrait(actual, trait))
  const now = [...actual.traits].join(' | ') || 'something else'
  return [
    ...lost.map((trait) => `${path.join(' ')} was ${trait}, and is now ${now}.`),
    ...[...promised.children].flatMap(([name, child]) =>
      actual.children.has(name)
        ? lossesOf(child, actual.children.get(name), [...path, name])
        : [`${[...path, name].join(' ')} is gone.`],
    ),
  ]
}
