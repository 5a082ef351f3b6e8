import { within } from '@thenwise/base/support'
import type { Item, ItemMetadata } from '@thenwise/qaas/items'
import type { ActionContext } from '../action.ts'

/** Where a publisher sends. */
export interface Outlet {
  /** The item's metadata over the configured values: what is sent and recorded. */
  complete(metadata: ItemMetadata): ItemMetadata
  /** Gives a promise only when the caller must wait before the next one. */
  send(body: Buffer, metadata: ItemMetadata): void | Promise<void>
  flush(): Promise<void>
}

/** What a consumer is told. */
export interface Listener {
  receive(body: Uint8Array | null, metadata: ItemMetadata): void
  fail(reason: unknown): void
  /** The peer has said that nothing more will come. */
  end(): void
}

/** Confirms that a broker's silence is real, and not a connection that has stopped carrying traffic. */
export type ConfirmSilence = () => Promise<void>

export interface Answer {
  readonly bytes: Uint8Array
  readonly metadata: ItemMetadata
  readonly timestamp: number
}

/** How a transaction talks to its server. */
export interface Caller {
  encode(body: unknown, origin: string): Buffer
  decode(bytes: Uint8Array, origin?: string): unknown
  /** Gives what makes one call. That throws a transient error if the next item may fare better. */
  open(context: ActionContext): (body: Buffer, item: Item, onSend: () => void) => Promise<Answer>
}

/** Has the action close what is opening, also if it is aborted meanwhile. */
export function owned<T extends { close(): Promise<void> }>(opening: Promise<T>, context: ActionContext): Promise<T> {
  context.defer(() =>
    opening.then(
      (opened) => opened.close(),
      () => {},
    ),
  )
  return within(opening, Infinity, context.signal) as Promise<T>
}

/** Without the keys whose value is undefined. */
export function defined<T extends object>(values: T): { [Key in keyof T]?: Exclude<T[Key], undefined> } {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as never
}

export function hostAndPort({ Host, Port }: { Host: string; Port: number }): string {
  return `${Host.includes(':') && !Host.startsWith('[') ? `[${Host}]` : Host}:${Port}`
}
