import { createServer } from 'node:http'
import { allOf, contains, containsString, endsWith, hasSize, isEmpty, not } from 'thenwise'
import {
  By,
  hasAttribute,
  hasText,
  hasValue,
  isChecked,
  isEnabled,
  isVisible,
  UiConfiguration,
  UiSteps,
} from 'thenwise/ui'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll, beforeEach, expect, vi } from 'vitest'
import { failureOf } from './failures.ts'
import { refusedPort } from './sockets.ts'

const QUOTES = `it's "both" \\ ]`
const PAGES = {
  '/': `<title>Home</title><p id="a&quot;b" class="one two" data-testid="t'1">First</p>
    <a href="/form">Go to the form</a><section><b>it's  "both" \\ ]</b></section><h6 hidden>Unseen</h6>
    <ul id="x"><li>1<li>2</ul><ul id="y"><li>3</ul><i hidden>Twin</i><i>Twin</i>
    <label for="n">Name</label><input id="n" name="who" value="Ann"><label>Size <select><option>S</select></label>
    <button aria-label="Close" disabled>x</button>`,
  '/form': `<title>Form</title><form onsubmit="out.textContent = 'sent'; return false">
    <input id="text" value="ab" oninput="out.textContent = 'input:' + value"></form><input id="mail" type="email" value="a@">
    <textarea id="area"></textarea><input id="fixed" readonly><input id="pass" type="password"><input id="box" type="checkbox">
    <select id="size" onchange="out.textContent = value"><option value="s">Small<option value="l">Large</select><p id="out">-</p>`,
  '/late': `<p id="out">0</p><div id="slot"></div><div id="cover" style="position:fixed;inset:0"></div><script>
    const draw = (extra) => (slot.innerHTML = '<button ' + extra + ' onclick="out.textContent++; this.remove()">Pay</button>')
    ;['hidden', 'disabled', '', '', ''].forEach((extra, index) => setTimeout(draw, 60 * (index + 1), extra))
    setTimeout(() => cover.remove(), 400)</script>`,
  '/covered': `<button>Pay</button><div id="cover" style="position:fixed;inset:0"></div>`,
  '/state': `<p id="out"></p><script>out.textContent = [document.cookie, localStorage.a, sessionStorage.a].join('|')
    document.cookie = localStorage.a = sessionStorage.a = 'seen'</script>`,
  '/noisy': `<h1>Noisy</h1><script>console.log('one'); throw new Error('page bug')</script>`,
}

/** What both back ends must do, in the browser that `overrides` chooses. */
export function uiContract(Base, overrides: () => string, userAgent: RegExp) {
  const server = createServer((request, response) => {
    response
      .writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
      .end(`<!doctype html>${PAGES[request.url] ?? ''}`)
  })
  beforeAll(() => new Promise((resolve) => void server.listen(0, '127.0.0.1', () => resolve(undefined))))
  afterAll(() => void server.close().closeAllConnections())
  beforeEach(() => {
    vi.stubEnv('THENWISE_CONFIG', `ui:entry_point=http://127.0.0.1:${server.address().port}/\n${overrides()}`)
    return () => vi.unstubAllEnvs()
  })

  class Tests extends Base {
    stepsType = UiSteps
    configuration = new UiConfiguration()
  }
  const scenario = scenarios(Tests)
  const test = (name, body) =>
    scenario(name, { timeout: 90_000 }, async ({ steps, tests }) => {
      await steps.given.uiContext(tests.uiContext)
      await body(steps, tests)
    })
  const once = { timeoutMs: 0 }
  // A check that gets no time can go unanswered on a busy machine, so it is asked again until it says why it fails.
  const refusal = async (chain) => {
    const { message } = await failureOf(chain())
    return message.startsWith('The check never answered') ? refusal(chain) : message
  }

  test('finds by every locator, with quotes as text', async (steps, tests) => {
    await steps.at()
    const found = async (by) => (await tests.uiContext.findElements(by)).map((element) => element.tagName).join()
    const locators = [
      [By.id('a"b'), 'p'],
      [By.name('who'), 'input'],
      [By.css('#x > li'), 'li,li'],
      [By.xpath('//ul[2]/li'), 'li'],
      [By.className('two'), 'p'],
      [By.tagName('ul'), 'ul,ul'],
      [By.linkText('Go to the form'), 'a'],
      [By.linkText('Go'), ''],
      [By.partialLinkText('the form'), 'a'],
      [By.testId("t'1"), 'p'],
      [By.text(QUOTES), 'b'],
      [By.text('"] | //*["'), ''],
      [By.label('Name'), 'input'],
      [By.label('Size'), 'select'],
      [By.label('Close'), 'button'],
      [By.tagName('li').within(By.id('y')), 'li'],
    ]
    for (const [by, tags] of locators) expect(await found(by), String(by)).toBe(tags)
    const list = await tests.uiContext.findElement(By.tagName('ul').nth(0))
    expect((await list.findElements(By.tagName('li'))).map((item) => item.text)).toEqual(['1', '2'])
  })

  test('matches elements, and each matcher can fail', async (steps) => {
    await steps
      .at()
      .then.theElement(
        By.id('n'),
        allOf(hasValue('Ann'), hasAttribute('name', 'who'), hasAttribute('id'), isVisible(), isEnabled()),
      )
      .and.theElement(By.text('Twin'), hasText('Twin'))
      .and.theElement(By.tagName('h6'), not(isVisible()))
      .and.theElements(By.css('#x li'), contains(hasText('1'), hasText('2')))
      .and.theElements(By.id('none'), isEmpty(), { watchMs: 20 })
    for (const [by, matcher, message] of [
      [By.className('one'), hasText('Second'), "'First'"],
      [By.tagName('h6'), hasText('Unseen'), "''"],
      [By.id('n'), hasValue('Bob'), "'Ann'"],
      [By.id('n'), hasAttribute('name', 'what'), "'who'"],
      [By.id('n'), hasAttribute('name', undefined), "'who'"],
      [By.id('n'), hasAttribute('required'), 'was <input id="n"'],
      [By.tagName('h6'), isVisible(), '(hidden)'],
      [By.label('Close'), isEnabled(), 'an enabled element'],
      [By.id('n'), isChecked(), 'a checked element'],
      [By.id('none'), not(isVisible()), 'no element with id "none"'],
      [By.tagName('li'), hasText('1'), '3 elements have'],
    ])
      expect(await refusal(() => steps.theElement(by, matcher, once))).toContain(message)
    expect(await refusal(() => steps.theElements(By.tagName('li'), hasSize(2), { ...once, watchMs: 0 }))).toContain(
      'size 3',
    )
    expect(await refusal(() => steps.theElement(By.css('a['), isVisible(), { timeoutMs: 80_000 }))).toContain(
      'is not valid',
    )
    expect(await refusal(() => steps.theTitle('Away', once))).toContain("'Home'")
    expect(await refusal(() => steps.theUrl(endsWith('/away'), once))).toContain('127.0.0.1')
  })

  test('fills in a form', async (steps) => {
    const out = By.id('out')
    await steps
      .at()
      .clicking(By.partialLinkText('form'))
      .theTitle('Form')
      .theUrl(endsWith('/form'))
      .typing(By.id('text'), `é${QUOTES}<b>`)
      .theElement(By.id('text'), hasValue(`abé${QUOTES}<b>`))
      .clearing(By.id('text'))
      .theElement(out, hasText('input:'))
      .typing(By.id('mail'), 'b.test')
      .theElement(By.id('mail'), hasValue('a@b.test'))
      .typing(By.id('area'), 'one\ntwo')
      .theElement(By.id('area'), hasValue('one\ntwo'))
      .pressing('Control+a')
      .pressing('Backspace')
      .theElement(By.id('area'), hasValue(''))
      .selecting(By.id('size'), 'Large')
      .theElement(out, hasText('l'))
      .selecting(By.id('size'), 's')
      .theElement(out, hasText('s'))
      .clicking(By.id('box'))
      .theElement(By.id('box'), isChecked())
      .pressing('Enter', By.id('text'))
      .theElement(out, hasText('sent'))
  })

  test('says why an action cannot be done', async (steps) => {
    await steps.at('form')
    expect(await refusal(() => steps.typing(By.id('fixed'), 'a', once))).toContain('takes no text')
    expect(await refusal(() => steps.typing(By.id('text'), 'a\nb'))).toContain('U+000A')
    expect(await refusal(() => steps.selecting(By.id('size'), 'Huge', once))).toContain('["Small","Large"]')
    expect(await refusal(() => steps.pressing('Entr'))).toContain('Did you mean "Enter"?')
    expect(await refusal(() => steps.pressing('Enter', By.id('out'), once))).toContain('does not take the focus')
    expect(
      await refusal(() => steps.typing(By.id('pass'), 'pl4nted-word').theElement(By.id('pass'), hasValue(''), once)),
    ).not.toContain('pl4nted')
    expect(await refusal(() => steps.at().clicking(By.label('Close'), once))).toContain('it is disabled')
    expect(await refusal(() => steps.at('covered').clicking(By.text('Pay'), { timeoutMs: 3000 }))).toContain(
      'id="cover"',
    )
    const nowhere = `http://127.0.0.1:${await refusedPort()}/`
    expect(await refusal(() => steps.at(nowhere))).toContain(`Could not load ${nowhere}`)
  })

  test('clicks once, when the element has appeared, been redrawn and been uncovered', async (steps) => {
    await steps
      .at('late')
      .clicking(By.text('Pay'))
      .theElements(By.text('Pay'), isEmpty())
      .theElement(By.id('out'), hasText('1'))
  })

  for (const which of ['first', 'second']) {
    test(`the ${which} test has a clean state`, async (steps) => {
      await steps
        .at('state')
        .theElement(By.id('out'), hasText('||'))
        .at('state')
        .theElement(By.id('out'), hasText(containsString('seen|seen')))
    })
  }

  test('runs the browser that was asked for, within reach', async (steps, { uiContext: { page, driver } }) => {
    await steps.at()
    const facts = '[navigator.userAgent, innerWidth]'
    expect(await (page?.evaluate(facts) ?? driver.executeScript(`return ${facts}`))).toEqual([
      expect.stringMatching(userAgent),
      1280,
    ])
  })

  test('a failure attaches the URL, the console and a screenshot', async (steps, tests) => {
    await steps.at('noisy').theElement(By.tagName('h1'), isVisible())
    const { failureActions, journal } = tests.scenario
    await expect
      .poll(async () => (await failureActions.at(-3)(), journal.attachments.pop()?.content), { timeout: 20_000 })
      .toMatch(/one\n.*page bug/)
    for (const action of failureActions.slice(-2)) await action()
    const [url, screenshot] = journal.attachments
    expect(url.content).toMatch(/\/noisy$/)
    expect(Buffer.from(screenshot.content).toString('latin1', 1, 4)).toBe('PNG')
  })
}
