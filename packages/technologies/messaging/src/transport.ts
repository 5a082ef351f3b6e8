import type { BlindSpot, Waited } from '@thenwise/base/capture'
import type { MessageMetadata } from './message.ts'

/** A broker's side of a handler, in bytes. Handlers and plans both publish and consume through this. */
export interface Transport {
  /** The queue, exchange or topic, as failures and reports call it. */
  readonly name: string
  /**
   * Hands a message to the client, keeping the order of calls. A `null` body is a tombstone.
   * Gives a promise only when the caller must wait before the next one.
   */
  send(body: Uint8Array | null, metadata: MessageMetadata): void | Promise<void>
  /** @internal The observer is told the message's fate under `ticket`. Not if this call throws: that is a refusal. */
  send(body: Uint8Array | null, metadata: MessageMetadata, ticket?: number): void | Promise<void>
  /** Resolves when the broker has taken all that was sent. Rejects with its reason if it refused any. */
  flush(): Promise<void>
  /** Resolves when the consumer is ready. Called at most once. */
  consume(receiver: Receiver): Promise<void>
  /**
   * Asks the broker what it has for the consumer, and resolves when the receiver has been handed all of that.
   * Rejects in bounded time if the broker or the consumer has fallen silent. Called only after `consume` has resolved.
   */
  catchUp(): Promise<void>
  /** @internal For a transport that must know which of the bodies that it is sent were text. */
  bytesOf?(this: void, text: string): Uint8Array
  /** @internal Called once, before all else. Without it, a `flush` that resolves confirms all that was sent. */
  observe?(observer: Observer): void
  /** @internal Lets it publish again after a failure. Called only while no publish is under way. */
  forgetFailure?(): void
  /** @internal Notes what is waiting for a consumer that has not begun. */
  noteBacklog?(): Promise<void>
  /** @internal Says why the consumer may have missed messages, if it may. */
  findBlindSpot?(): Promise<BlindSpot | undefined>
  /** Stops consuming and removes what was created for this transport. */
  close(): Promise<void>
}

/** Where a transport hands what it consumes. */
export interface Receiver {
  /** Call it as soon as the client hands a message over. It never throws. */
  receive(body: Uint8Array | null, metadata?: MessageMetadata): void
  /** @internal `waited` is for a message that was at the broker before the consumer began. */
  receive(body: Uint8Array | null, metadata?: MessageMetadata, waited?: Waited): void
  /** The consumer has died, so later messages would be missed. */
  fail(reason: Error): void
  /** The peer has said that nothing more will come. A connection that is merely lost is a failure. */
  end(): void
}

/** What a handler wants to know of its transport. The first word on a ticket stands, and none of these throws. */
export interface Observer {
  /** The broker has acknowledged the message. */
  confirmed(ticket: number): void
  /** The broker certainly does not have it. */
  refused(ticket: number, reason: string): void
  /** Its answer was lost, so the broker may have it or not. */
  unanswered(ticket: number, reason: string): void
  /**
   * Says in one sentence that a connection is lost or a leader gone. Call the result with a sentence when it is over.
   * `isGap` is for a consumer that may miss messages meanwhile.
   */
  outage(text: string, options?: { readonly isGap?: boolean }): (outcome: string) => void
  /** Says afterwards, in one sentence, that the consumer may have missed messages from that time until now. */
  gap(text: string, since: number): void
  /** A sentence for checks that miss messages which this handler has published, or should have received. */
  lossHint(text: string): void
}
