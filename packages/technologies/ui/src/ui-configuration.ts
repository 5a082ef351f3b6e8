import { BaseConfiguration } from '@thenwise/base/config'
import { ThenwiseError } from '@thenwise/base/support'
import { resolveUrl } from '@thenwise/technologies/http'

/** `[ui] entry_point`, and the `[playwright]` or `[selenium]` section that chooses the browser. */
export class UiConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'ui_configuration'

  /** `[ui] entry_point`: the application's first page. */
  get entryPoint(): string {
    this.parser.refuseMisspelt('ui', ['entry_point'])
    const url = this.parser.get('ui', 'entry_point')
    if (/^(?:https?|file):\/\//i.test(url) && URL.canParse(url)) return url
    throw this.parser.invalid('ui', 'entry_point', 'must be a URL that begins with http://, https:// or file://.')
  }

  /** A full URL as it is, or a path under the entry point. */
  pageUrl(path = ''): string {
    if (/^(?:https?|file|about|data):/i.test(path)) return path
    if (/^javascript:/i.test(path)) throw new ThenwiseError('A javascript: URL is no page.')
    return path === '' ? this.entryPoint : resolveUrl(new URL(this.entryPoint), path).href
  }
}
