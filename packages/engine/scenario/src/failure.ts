import { inheritedCode, isError, maskError, maskSecrets, messageOf, ThenwiseError } from '@thenwise/base/support'
import { Mismatch } from '@thenwise/engine/matchers'
import type { Journal } from './journal.ts'
import { sameFile, userFrames } from './stack.ts'
import { tellStory } from './story.ts'

/** What an awaited chain rejects with: the failure, then the scenario so far. */
export class StepError extends ThenwiseError {
  override name = 'StepError'
}

// Where each step that an error passed through was called, innermost first.
const failedSteps = new WeakMap<object, Error[]>()

export function noteFailedStep(error: unknown, site: Error): void {
  if (typeof error === 'object' && error !== null) failedSteps.set(error, [...(failedSteps.get(error) ?? []), site])
}

/** Puts the story under an error's message, and the user's own lines in its stack. */
export function explainFailure(error: unknown, journal: Journal, sites: readonly Error[]): StepError {
  if (error instanceof StepError) return error
  const ours = error instanceof ThenwiseError
  const cause = ours ? error.cause : error
  maskError(cause)
  const headline =
    isError(error) && !ours && error.name !== 'Error' ? `${error.name}: ${error.message}` : messageOf(error)
  const failure = new StepError(joinParagraphs(headline, tellStory(journal)), {
    code: inheritedCode(error),
    ...(cause === undefined ? {} : { cause }),
  })
  // Allure, for one, tells a failed check from a broken test by this name.
  if (error instanceof Mismatch && error.code === 'THENWISE_MISMATCH') failure.name = 'AssertionError'

  const calls = (failedSteps.get(error as object) ?? sites).flatMap(userFrames)
  const inTest = calls.filter((frame) => sameFile(frame.file, journal.file))
  // A bug in a step's body is best shown where it was thrown; a failed check, at the test's line that asked for it.
  const thrownAt = isError(error) && !ours ? userFrames(error).slice(0, 1) : []
  const outermost = userFrames(sites[0] ?? failure).filter((frame) => sameFile(frame.file, journal.file))
  const frames = [...thrownAt, ...outermost.slice(-1), ...inTest, ...calls].map((frame) => frame.text)
  if (frames.length > 0) failure.stack = [`${failure.name}: ${failure.message}`, ...new Set(frames)].join('\n')
  return failure
}

/** Adds a paragraph to an error's message, in its stack too, which is what Jest prints. */
export function appendToMessage(error: { message: string; stack?: string | undefined }, paragraph: string): void {
  if (paragraph === '') return
  const { message, stack } = error
  const longer = joinParagraphs(message, maskSecrets(paragraph))
  Reflect.set(error, 'message', longer)
  if (stack !== undefined && message !== '')
    Reflect.set(
      error,
      'stack',
      stack.replace(message, () => longer),
    )
}

export function joinParagraphs(...paragraphs: readonly string[]): string {
  return paragraphs.filter((paragraph) => paragraph !== '').join('\n\n')
}
