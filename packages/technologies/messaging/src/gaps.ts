import type { Provenance } from '@thenwise/base/capture'
import { now } from '@thenwise/base/support'
import type { Observer } from './transport.ts'

/** Lets a transport tell of a gap that it learns of only when its outage is over. */
export function withGaps(observer: Observer, { incidents }: Provenance): Observer {
  return {
    ...observer,
    gap(text, since) {
      incidents.push({ text, at: since, until: now(), isGap: true })
      incidents.sort((a, b) => a.at - b.at)
    },
  }
}
