import { ThenwiseError } from '@thenwise/base/support'

/** A value did not match. The message holds what was expected and what was found. */
export class Mismatch extends ThenwiseError {
  override name = 'Mismatch'
  constructor(message: string)
  /** @internal With `cannotTell`, the matcher did not apply to the value. */
  constructor(message: string, cannotTell: boolean)
  constructor(message: string, cannotTell = false) {
    super(message, { code: cannotTell ? 'THENWISE_CANNOT_TELL' : 'THENWISE_MISMATCH', transient: true })
  }
}
