import { lazyDependency, registerSecret } from '@thenwise/base/support'
import type * as ToughCookie from 'tough-cookie'

const toughCookie = lazyDependency<typeof ToughCookie>('tough-cookie')

// Shorter values are settings such as `theme=dark`, and masking those everywhere would garble messages.
const SHORTEST_SECRET_COOKIE = 12

/** The cookies of one client. The jar is made when the first one arrives. */
export class Cookies {
  #jar: ToughCookie.CookieJar | undefined

  /** Replaces the cookies with a copy of another client's. */
  copy(other: Cookies): void {
    this.#jar = other.#jar?.cloneSync()
  }

  store(url: URL, setCookies: readonly string[]): void {
    for (const text of setCookies) {
      this.#jar ??= new (toughCookie().CookieJar)()
      const value = this.#jar.setCookieSync(text, url.href, { ignoreError: true })?.value ?? ''
      if (value.length >= SHORTEST_SECRET_COOKIE) registerSecret(value)
    }
  }

  /** The `Cookie` header for a URL. Cookies that the request gives itself win over those of the same name. */
  header(url: URL, given: string | undefined): string | undefined {
    if (!this.#jar) return given
    const own = given?.split(';').map((pair) => pair.trim()) ?? []
    const kept = this.#jar.getCookiesSync(url.href, { sort: true })
    const others = kept.filter(({ key }) => !own.some((pair) => pair.startsWith(`${key}=`)))
    return [...others.map((cookie) => cookie.cookieString()), ...own].join('; ') || undefined
  }
}
