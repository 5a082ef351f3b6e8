import {
  JournalFolder,
  JOURNALS_VARIABLE,
  keepJournal,
  mergeReports,
  reportOf,
  writeReports,
} from '@thenwise/engine/report'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { journal, reaching } from './samples.ts'

const operations = [
  { name: 'GET /pets', statuses: ['200', '4XX'] },
  { name: 'POST /pets', statuses: ['201'] },
  { name: 'GET /never', statuses: ['200'] },
]
const outline = () => ({ file: join(process.cwd(), 'api.yaml'), operations })

test("workers keep a document's operations once, also over the runs of watch mode", () => {
  const journals = new JournalFolder()
  vi.stubEnv(JOURNALS_VARIABLE, journals.path)
  onTestFinished(() => (journals.remove(), void vi.unstubAllEnvs()))
  const [one, other] = [outline(), outline()]
  const verdicts = ['a', 'b'].map((key) => ({ key, name: key, suite: [], file: '', status: 'passed', durationMs: 0 }))
  keepJournal('a', reaching(one, 'GET /pets', '200'))
  keepJournal('b', reaching(other, 'POST /pets'))
  const kept = readdirSync(journals.path).map((name) => readFileSync(join(journals.path, name), 'utf8'))
  expect(kept.join().match(/GET \/never/g)).toHaveLength(1)
  expect(journals.report(verdicts, undefined).contracts).toEqual([
    {
      file: 'api.yaml',
      operations: [{ ...operations[0], reached: ['200'] }, { ...operations[1], reached: [] }, operations[2]],
    },
  ])
  keepJournal('a', reaching(one))
  expect(journals.report(verdicts, undefined).contracts).toEqual([{ file: 'api.yaml', operations }])
})

test('shards add up, with a report of an earlier version among them', () => {
  const folder = folderWith()
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  const shards = [
    [reaching(outline(), 'GET /pets', '200')],
    [reaching(outline(), 'GET /pets', '200', '4XX'), reaching(outline(), 'POST /pets')],
  ].map((journals, index) => {
    writeReports(reportOf(journals), { report: join(folder, `${index}.html`) })
    return join(folder, `${index}.html`)
  })
  writeReports(mergeReports([...shards, join(import.meta.dirname, 'stored/format-1.html')]), {
    report: join(folder, 'all.html'),
  })
  expect(write.mock.calls.flat().filter((line) => line.startsWith('Contract'))).toEqual([
    'Contract api.yaml: reached 1 of 3 operations and 1 of 4 statuses\n',
    'Contract api.yaml: reached 2 of 3 operations and 2 of 4 statuses\n',
    'Contract api.yaml: reached 2 of 3 operations and 2 of 4 statuses\n',
  ])
})

test('a report without contracts has no such field', () => {
  expect(reportOf([journal('a')])).not.toHaveProperty('contracts')
})
