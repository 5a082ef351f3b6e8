import { ThenwiseError } from '@thenwise/support'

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
