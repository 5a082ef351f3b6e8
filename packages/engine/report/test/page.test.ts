import { findProgram } from '@thenwise/base/system'
import { reportOf } from '@thenwise/engine/report'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { renderHtml } from '../src/html.ts'
import { capture, fullJournal, journal, MARKUP, reaching } from './samples.ts'

describeWith('chromium', 'the report in a browser', () => {
  let browser
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: findProgram('chromium') })))
  afterAll(() => browser.close())

  async function open(journals, options = {}) {
    const page = await browser.newPage({ offline: true, ...options })
    const problems = []
    page.on('pageerror', (error) => problems.push(error)).on('console', (line) => problems.push(line.text()))
    onTestFinished(async () => (await page.close(), expect(problems).toEqual([])))
    await page.goto(pathToFileURL(join(folderWith({ 'r.html': renderHtml(reportOf(journals)) }), 'r.html')).href)
    return page
  }

  test('puts failures first, shows every part, and keeps text as text', async () => {
    const page = await open([journal('fine'), fullJournal(MARKUP)])
    expect(await page.locator('.result > summary b').allTextContents()).toEqual([`fails ${MARKUP}`, 'fine'])
    for (const summary of await page.locator('.section:not([open]) > summary').elementHandles()) await summary.click()
    await page.locator('pre', { hasText: MARKUP }).nth(4).waitFor()
    expect(await page.locator('.arrow').count()).toBe(2)
    expect(await page.locator('circle').evaluateAll((dots) => dots.map((dot) => dot.getAttribute('class')))).toEqual([
      'dot',
      'dot',
      'failed',
    ])
    expect(await page.locator('.actual').allTextContents()).toEqual(['+ actual\n', '+ 2\n'])
    expect(await page.locator('img').evaluateAll((images) => images.map((image) => image.naturalWidth))).toEqual([1])
    expect(await page.locator('a').evaluateAll((links) => links.map((link) => link.href))).toEqual([
      'https://grafana.test/d/1',
    ])
    expect(await page.title()).toBe('Failed · Thenwise report')
  })

  test('lists faults and reconnects, and marks them on the plot', async () => {
    const traffic = capture('test', 'orders', ['a'])
    traffic.provenance.incidents.push({ text: 'The leader is gone.', at: 1015, until: 1035, outcome: 'Reconnected.' })
    const incidents = [1012, 9000].map((at) => ({ text: MARKUP, at, until: at }))
    const delays = [{ name: 'd', boundMs: 50, delaysMs: [1, 1, 20, 10, 1], inputTimes: [1000, 1010, 1020, 1030, 1040] }]
    const page = await open([journal('fails over', { status: 'failed', traffic: [traffic], incidents, delays })])
    expect((await page.locator('pre', { hasText: 'Reconnected' }).textContent()).split('\n')).toEqual([
      `+12 ms ${MARKUP}`,
      '+15 ms The leader is gone.',
      '+35 ms Reconnected. It took 20 ms.',
      `+8 s ${MARKUP}`,
    ])
    expect(await page.locator('figure > .faint').allTextContents()).toEqual([
      `After input 2: ${MARKUP}`,
      'Inputs 3 to 4: The leader is gone.',
    ])
    const [from, width] = await page
      .locator('.outage')
      .evaluate(({ x, width }) => [x.baseVal.value, width.baseVal.value])
    const dots = await page.locator('circle').evaluateAll((all) => all.map(({ cx }) => cx.baseVal.value))
    expect(dots.map((x) => x > from && x < from + width)).toEqual([false, false, true, true, false])
  })

  test('marks a pass with doubts, and puts it before the others', async () => {
    const page = await open([journal('fine'), journal('unsure', { doubts: [{ kind: 'backlog', message: MARKUP }] })])
    expect(await page.locator('h1').textContent()).toBe('Passed, with doubts')
    await page.locator('.result > summary').first().click()
    await page.locator('pre.doubt').waitFor()
    expect(await page.locator('.doubt').allTextContents()).toEqual(['with doubts', `Doubt (backlog): ${MARKUP}`])
  })

  test('lists the operations and statuses that no test reached', async () => {
    const operations = [
      { name: 'GET /some', statuses: ['200', '404', 'default'] },
      { name: 'GET /all', statuses: ['200'] },
      { name: MARKUP, statuses: ['201'] },
    ]
    const outline = { file: 'api.yaml', operations }
    const page = await open([reaching(outline, 'GET /some', '200'), reaching(outline, 'GET /all', '200')])
    await page.getByText('Contract api.yaml · operations reached: 2 of 3 · statuses reached: 2 of 5').click()
    await page.getByText('Operations that no test reached').waitFor()
    expect(await page.locator('.operation > *').allTextContents()).toEqual([MARKUP, '201', 'GET /some', '404, default'])
  })

  test('filters by text and by status, and follows the colour scheme', async () => {
    const page = await open([journal('pays by card'), journal('pays cash', { status: 'broken' }), journal('ships')], {
      colorScheme: 'dark',
    })
    const names = () => page.locator('.result > summary b').allTextContents()
    await page.getByLabel('Filter').fill('PAYS')
    expect(await names()).toEqual(['pays cash', 'pays by card'])
    await page.getByText('2 passed').click()
    expect(await names()).toEqual(['pays by card'])
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor')
    expect(await background()).toBe('rgb(20, 23, 28)')
    await page.getByLabel('Switch between light and dark').click()
    expect(await background()).toBe('rgb(246, 247, 249)')
  })

  test('reaches any of 100,000 messages while drawing only a few', async () => {
    const bodies = Array.from({ length: 100_000 }, (_, index) => `order-${index}`)
    const page = await open([journal('many', { traffic: [capture('test', 'orders', bodies)] })])
    expect(await page.locator('*').count()).toBeLessThan(200)
    await page.locator('.scroller').evaluate((element) => (element.scrollTop = element.scrollHeight))
    await page.getByText('order-99999').waitFor()
    await page.getByLabel('Find in messages').fill('order-54321')
    expect(await page.locator('.arrow').allTextContents()).toEqual(["'order-54321'"])
  })
})
