import type { Incident, Provenance } from '@thenwise/base/capture'
import { now } from '@thenwise/base/support'
import type { Ledger } from './ledger.ts'
import type { Observer } from './transport.ts'

/** Writes what a transport tells into the ledger, and into what is known of both of a handler's captures. */
export function observerFor<V>(ledger: Ledger<V>, published: Provenance, received: Provenance): Observer {
  return {
    confirmed: (ticket) => ledger.confirm(ticket),
    refused: (ticket, reason) => ledger.refuse(ticket, reason),
    unanswered: (ticket, reason) => ledger.giveUp(ticket, reason),
    outage(text, { isGap } = {}) {
      const incident: Incident = { text, at: now(), isGap }
      received.incidents.push(incident)
      // What the test sent is recorded whatever its consumer missed.
      if (!isGap) published.incidents.push(incident)
      return (outcome) => {
        incident.until ??= now()
        incident.outcome ??= outcome
      }
    },
    gap(text, since) {
      received.incidents.push({ text, at: since, until: now(), isGap: true })
      received.incidents.sort((a, b) => a.at - b.at)
    },
    lossHint(text) {
      for (const { lossHints } of [published, received]) if (!lossHints.includes(text)) lossHints.push(text)
    },
  }
}
