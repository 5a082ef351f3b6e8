import { badInput, checkOptionNames, show } from '@thenwise/base/support'
import type { Codec } from './codecs.ts'
import { Coding, CODING_OPTION_NAMES, type CodingOptions } from './coding.ts'
import type { Message, MessageMetadata } from './message.ts'

/** How a handler reads, writes and indexes messages. */
export interface HandlerInput<K, V> extends CodingOptions<V> {
  /** The key for `theMessageByKey`. Default: the record key if there is one, else the content. */
  readonly indexingBy?: (message: Message<V>) => K
  /** Which received messages are this test's. The others are dropped before any codec. A tombstone has no bytes. */
  readonly filter?: (bytes: Buffer, metadata: MessageMetadata) => unknown
}

/** A `HandlerInput` whose codec answers at once and needs no metadata, so that you can call it yourself. */
export interface HandlerOptions<K, V> extends Omit<HandlerInput<K, V>, keyof Codec<V>>, Partial<Codec<V>> {}

export const HANDLER_OPTION_NAMES: readonly string[] = ['indexingBy', 'filter', ...CODING_OPTION_NAMES]

/** Refuses bad options before anything is opened for them. */
export function checkHandlerOptions<K, V>(owner: string, options: HandlerInput<K, V>, others: readonly string[]): void {
  checkOptionNames(owner, options, [...others, ...HANDLER_OPTION_NAMES])
  void new Coding(options)
  const { filter } = options
  if (filter === undefined || typeof filter === 'function') return
  throw badInput(`filter must be a function of the bytes and the metadata, but is ${show(filter, 100)}.`)
}
