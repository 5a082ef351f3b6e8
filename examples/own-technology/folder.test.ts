import { endsWith, yieldsEvery } from 'thenwise'
import { scenarios } from 'thenwise/vitest'
import { FolderSteps, FolderTests } from './folder'
import { FolderConfiguration } from './folder_configuration'

class InvoiceTests extends FolderTests<FolderSteps, FolderConfiguration> {
  readonly stepsType = FolderSteps
  readonly configuration = new FolderConfiguration()
}

const test = scenarios(InvoiceTests)

test('keeps dropped invoices', async ({ steps, tests }) => {
  await steps.given.aFolder(tests.folder)
  await steps.when.dropping('march.csv', 'total\n12')
  await steps.and.dropping('april.csv', 'total\n7')
  await steps.then.theFiles(yieldsEvery(endsWith('.csv')))
})
