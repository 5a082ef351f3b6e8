import { maskSecrets } from '@thenwise/base/support'

/** What an assertion found. */
export interface AssertionResult {
  /** `broken` means that the data could not be judged. Only `passed` is a pass. */
  readonly status: 'passed' | 'failed' | 'broken'
  /** Why, with secrets masked. */
  readonly message: string
  /** Whether the result stands whatever output arrives later. */
  readonly final: boolean
  /** What a delay assertion measured, in the order of the input, and the limit to draw beside it. */
  readonly delays?: {
    readonly delaysMs: ArrayLike<number>
    readonly boundMs: number
    /** @internal When the input of each delay was sent. */
    readonly inputTimes?: ArrayLike<number> | undefined
  }
}

/** A result, and what `judgingSides` needs to weigh it against what is not known. */
export type Finding<R extends AssertionResult = AssertionResult> = R & {
  /** Some expected output has not come. */
  readonly lacksOutput?: boolean
  /** What cannot change the verdict. Anything else that has happened makes it `broken`. */
  readonly despite?: {
    /** The output's listener may have missed items. */
    readonly outputGap?: boolean
    /** The listener of an input that the test did not send may have missed items. */
    readonly inputGap?: boolean
    /** More inputs may have reached the system. */
    readonly unconfirmed?: boolean
  }
}

export const DESPITE_ALL = { outputGap: true, inputGap: true, unconfirmed: true }

export function passed(message: string, final: boolean): AssertionResult {
  return { status: 'passed', message, final }
}

export function failed(message: string, final: boolean): AssertionResult {
  return { status: 'failed', message, final }
}

export function broken(message: string, final = true): AssertionResult {
  return { status: 'broken', message: maskSecrets(message), final }
}

/** Ends an assertion as `broken`, from wherever it meets data that it cannot judge. */
export class Unjudgeable extends Error {}

export function judging<R extends AssertionResult>(judge: () => R): R | AssertionResult {
  try {
    return judge()
  } catch (error) {
    if (error instanceof Unjudgeable) return broken(error.message)
    throw error
  }
}
