import { messageOf, ThenwiseError } from '@thenwise/base/support'

/** A template that cannot be read or rendered. */
export class TemplateError extends ThenwiseError {
  override name = 'TemplateError'
  /** Counted from 1 within the template. */
  readonly line: number

  constructor(message: string, line: number) {
    super(message)
    this.line = line
  }
}

/** Gives a failure this line, unless a part further in has given it one. */
export function atLine<T>(line: number, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw error instanceof TemplateError ? error : new TemplateError(messageOf(error), line)
  }
}
