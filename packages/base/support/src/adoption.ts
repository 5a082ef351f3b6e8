let host: object | undefined

/**
 * Runs another class's constructor on an existing object, so that it gets that class's fields, #private ones too.
 * The class's root must begin its constructor by returning `adoptingInstance()`.
 */
export function constructOn(instance: object, type: abstract new () => object, values: readonly unknown[]): boolean {
  host = instance
  try {
    return Reflect.construct(type, values, instance.constructor) === instance
  } finally {
    host = undefined
  }
}

/** The object that `constructOn` is building on, once. */
export function adoptingInstance<T>(): T | undefined {
  const instance = host
  host = undefined
  return instance as T | undefined
}
