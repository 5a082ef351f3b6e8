import { Cleanups } from '@thenwise/base/support'
import { activeQueue } from './context.ts'

export interface SharedResource<T> {
  open(): Promise<T>
  close(resource: T): unknown
  /** A resource that is no longer usable is replaced. */
  usable?(resource: T): boolean
}

const opened = new Map<string, Promise<unknown>>()
const cleanups = new Cleanups()

/** A browser or connection that the tests of one file share. It is opened on first use and closed after the file. */
export async function shared<T>(key: string, resource: SharedResource<T>): Promise<T> {
  const existing = opened.get(key) as Promise<T> | undefined
  if (existing) {
    const value = await existing
    if (resource.usable?.(value) ?? true) return value
    if (opened.get(key) === existing) opened.delete(key)
    return shared(key, resource)
  }
  // Outside the test's context, which its sockets' callbacks would otherwise keep for good.
  const opening = activeQueue.exit(() => resource.open())
  opened.set(key, opening)
  opening.catch(() => opened.get(key) === opening && opened.delete(key))
  cleanups.add(() => opening.then(resource.close, () => {}), key)
  return opening
}

export async function closeShared(): Promise<void> {
  opened.clear()
  await cleanups.run()
}

const openers: unknown[] = []

/** A key for what `opener` makes of these settings: a subclass's own opener must not get another's resource. */
export function sharingKey(name: string, opener: unknown, settings: object): string {
  if (!openers.includes(opener)) openers.push(opener)
  return `${name} ${openers.indexOf(opener)} ${JSON.stringify(settings)}`
}
