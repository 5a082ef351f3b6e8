export function valueAt(data: unknown, path: readonly string[]): unknown {
  return path.reduce(childOf, data)
}

/** A list's `length` is its own, but not enumerable, and so is no child. */
export function childOf(parent: unknown, key: string): unknown {
  const isChild = typeof parent === 'object' && parent && Object.prototype.propertyIsEnumerable.call(parent, key)
  return isChild ? Reflect.get(parent, key) : undefined
}
