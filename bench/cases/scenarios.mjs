import { join } from 'node:path'
import { counted, inTurn, row } from '../measure.mjs'
import { createProject, runNode, runVitest, VITEST_CONFIGS, writtenOut } from '../project.mjs'
import { sized } from '../size.mjs'

const TESTS = sized(1000, 4)
const CUCUMBER = join(import.meta.dirname, '../node_modules/@cucumber/cucumber/bin/cucumber.js')

const account = `
const faultyAt = Number(process.env.FAULTY_AT)
export class Account {
  #balance = 0
  #entries = 0
  async deposit(amount) { this.#balance += amount === faultyAt ? 0 : amount; this.#entries++ }
  async withdraw(amount) { this.#balance -= amount; this.#entries++ }
  async balance() { return this.#balance }
  async entries() { return this.#entries }
}`

const thenwise = writtenOut(
  `import { AbstractTestsBase, assertThat, BaseConfiguration, GenericSteps, is } from 'thenwise'
import { scenarios } from 'thenwise/vitest'
import { Account } from './account.js'

class AccountSteps extends GenericSteps {
  anAccount() { return this.step('an account', () => { this.account = new Account() }) }
  depositing(amount) { return this.step('depositing ' + amount, () => this.account.deposit(amount)) }
  withdrawing(amount) { return this.step('withdrawing ' + amount, () => this.account.withdraw(amount)) }
  theBalance(matcher) { return this.step('the balance', async () => assertThat(await this.account.balance(), matcher)) }
  theEntries(matcher) { return this.step('the entries', async () => assertThat(await this.account.entries(), matcher)) }
}
class AccountTests extends AbstractTestsBase {
  stepsType = AccountSteps
  configuration = new BaseConfiguration()
}
const test = scenarios(AccountTests)`,
  TESTS,
  (n) => `test('account ${n}', async ({ steps }) => {
  await steps.given.anAccount()
    .when.depositing(${n})
    .and.withdrawing(1)
    .then.theBalance(is(${n - 1}))
    .and.theEntries(is(2))
})`,
)

const plain = writtenOut(
  `import { expect, test } from 'vitest'\nimport { Account } from './account.js'`,
  TESTS,
  (n) => `test('account ${n}', async () => {
  const account = new Account()
  await account.deposit(${n})
  await account.withdraw(1)
  expect(await account.balance()).toBe(${n - 1})
  expect(await account.entries()).toBe(2)
})`,
)

const feature = writtenOut(
  'Feature: Accounts',
  TESTS,
  (n) => `  Scenario: account ${n}
    Given an account
    When depositing ${n}
    And withdrawing 1
    Then the balance is ${n - 1}
    And there are 2 entries`,
)

const definitions = `
import { Given, Then, When } from '@cucumber/cucumber'
import assert from 'node:assert/strict'
import { Account } from '../account.js'

Given('an account', function () { this.account = new Account() })
When('depositing {int}', function (amount) { return this.account.deposit(amount) })
When('withdrawing {int}', function (amount) { return this.account.withdraw(amount) })
Then('the balance is {int}', async function (amount) { assert.equal(await this.account.balance(), amount) })
Then('there are {int} entries', async function (count) { assert.equal(await this.account.entries(), count) })`

export default async function measure() {
  const project = createProject({
    ...VITEST_CONFIGS,
    'account.js': account,
    'thenwise.test.js': thenwise,
    'plain.test.js': plain,
    'features/accounts.feature': feature,
    'features/steps.js': definitions,
  })
  const sides = {
    thenwise: (fault) => runVitest(project, 'thenwise', { tests: TESTS, ...fault }),
    plain: (fault) => runVitest(project, 'plain', { tests: TESTS, ...fault }),
    cucumber: ({ failures = 0, env } = {}) => {
      const prints = `${TESTS} scenarios (${failures ? `${failures} failed, ` : ''}${TESTS - failures} passed)`
      return runNode(project, [CUCUMBER, '--format=progress'], { prints, status: failures ? 1 : 0, env })
    },
  }
  // The warm-up also shows that each side finds a fault.
  for (const run of Object.values(sides)) await run({ failures: 1, env: { FAULTY_AT: String(TESTS / 2) } })
  const ms = await inTurn(sides, { warmUps: 0 })

  const work = { work: `${counted(TESTS)} five-step scenarios, whole run`, unit: 'ms', ours: ms.thenwise }
  return [
    row({
      ...work,
      beside: 'plain Vitest',
      theirs: ms.plain,
      goal: 'at most 1.2x',
      holds: ({ ratio }) => ratio <= 1.2,
    }),
    row({ ...work, beside: 'cucumber-js', theirs: ms.cucumber, goal: 'faster', holds: ({ ratio }) => ratio < 1 }),
  ]
}
