import { lazyDependency } from '@thenwise/base/support'
import type { Ajv, Options } from 'ajv'

interface AjvModule {
  default: new (options: Options) => Ajv
}

const DRAFTS = {
  '7': lazyDependency<AjvModule>('ajv'),
  '2019-09': lazyDependency<AjvModule>('ajv/dist/2019.js'),
  '2020-12': lazyDependency<AjvModule>('ajv/dist/2020.js'),
}
const formats = lazyDependency<(ajv: Ajv) => void>('ajv-formats')

export type Draft = keyof typeof DRAFTS

/** A quiet validator that knows the usual formats, and passes over keywords that it does not know. */
export function createValidator(draft: Draft, options: Options = {}): Ajv {
  const ajv = new (DRAFTS[draft]().default)({ strict: false, logger: false, ownProperties: true, ...options })
  formats()(ajv)
  // The library's own refuses localhost and private addresses, where services under test are.
  ajv.addFormat('url', (text) => /^(?:https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text))
  return ajv
}

/** Unicode mode is needed for `\p{L}`, but forbids escapes of other engines, such as `\-`. */
export function regExpOf(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u')
  } catch {
    if (!/\\[pP]\{/.test(pattern)) return new RegExp(pattern)
    // Without the mode, a class of letters would be read as the text "p{L}".
    const spelt = pattern.replace(/\\([^\da-z])/giu, (_, sign: string) => `\\u{${sign.codePointAt(0)!.toString(16)}}`)
    return new RegExp(spelt, 'u')
  }
}

/** For the option `code.regExp`. */
export const LENIENT_REG_EXP = Object.assign((pattern: string) => regExpOf(pattern), { code: 'regExpOf' })
