import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { flowTests } from 'thenwise/flows'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll } from 'vitest'
import { startBank, type Bank } from './bank'

const secret = randomUUID()
let bank: Bank
beforeAll(async () => void (bank = await startBank(secret)))
afterAll(() => bank.stop())

flowTests(scenarios, join(import.meta.dirname, 'cases'), {
  sut: () => ({ bank: bank.url }),
  vars: { SIGNING_SECRET: secret },
  onListening: (urls) => (bank.ledgerUrl = urls['bank']?.['ledger']),
})
