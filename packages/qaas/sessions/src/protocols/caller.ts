import { Problems, type OutputOf, type StandardSchema } from '@thenwise/formats/yaml'
import type { DeserializeConfig, Item, ItemMetadata, SerializeConfig } from '@thenwise/qaas/items'
import type { ActionContext } from '../action.ts'

interface Answer {
  readonly bytes: Uint8Array
  readonly metadata: ItemMetadata
  readonly timestamp: number
}

/** How a transaction talks to its server. */
export interface Caller {
  /** Whether bodies follow the transaction's `InputSerialize` and `OutputDeserialize`. */
  readonly usesSerializers: boolean
  encode(body: unknown, origin: string): Buffer
  decode(bytes: Uint8Array, origin?: string): unknown
  /** Gives what makes one call. That throws a transient error if the next item may fare better. */
  open(context: ActionContext): (body: Buffer, item: Item, onSend: () => void) => Promise<Answer>
}
export interface Transaction {
  readonly TimeoutMs: number
  readonly InputSerialize?: SerializeConfig | undefined
  readonly OutputDeserialize?: DeserializeConfig | undefined
}

/** A protocol of requests and answers. Without a caller, `problems` says why. */
export interface CallProtocol<TSchema extends StandardSchema = StandardSchema, TName extends string = string> {
  /** Its key in a transaction. */
  readonly name: TName
  /** The schema of what stands under that key. */
  readonly settings: TSchema
  /** @internal */
  prepare(settings: OutputOf<TSchema>, transaction: Transaction, problems: Problems): Caller | undefined
}
