// The part of docs/internals.md that needs a server or a browser.
import { findProgram } from '@thenwise/base/system'
import { freePorts, Sandbox, startRedis } from '@thenwise/technologies/services'
import amqplib from 'amqplib'
import { Redis } from 'ioredis'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Socket } from 'node:net'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../test-support/brokers.ts'
import { failureOf } from '../../../test-support/failures.ts'

const load = createRequire(import.meta.url)

describeWith('rabbitmq', 'on RabbitMQ', () => {
  let url
  beforeAll(async () => void ({ url } = await sharedRabbitMq()), BROKER_START_MS)

  async function connected() {
    const model = await amqplib.connect(url)
    onTestFinished(() => model.close())
    return model
  }

  test('amqplib writes frames to connection.stream, with no callback', async () => {
    const model = await connected()
    expect(model.connection.stream).toBeInstanceOf(Socket)
    const write = vi.spyOn(model.connection.stream, 'write')
    await model.createChannel()
    expect(write.mock.calls).toEqual([[expect.any(Buffer)]])
  })

  test('amqplib words a wrong vhost and a wrong password', async () => {
    const refusal = async (change) =>
      (await failureOf(amqplib.connect(Object.assign(new URL(url), change).href))).message
    expect(await refusal({ pathname: '/no-such' })).toContain('Expected ConnectionOpenOk')
    expect(await refusal({ username: 'guest', password: 'wrong' })).toContain('Handshake terminated')
  })

  test('amqplib passes on the reply codes of the broker', async () => {
    const channel = await (await connected()).createChannel()
    channel.publish('', 'no-such-queue', Buffer.of(), { mandatory: true })
    expect((await once(channel, 'return'))[0].fields).toMatchObject({ replyCode: 312, replyText: 'NO_ROUTE' })
    expect(await failureOf(channel.on('error', () => {}).checkQueue('no-such-queue'))).toMatchObject({ code: 404 })
  })
})

describeWith('redis', 'on Redis', () => {
  test('ioredis names a refusal, and keeps the arguments under command alone', async () => {
    const redis = await startRedis()
    onTestFinished(() => redis.stop())
    const client = new Redis(redis.port, '127.0.0.1')
    onTestFinished(() => client.disconnect())
    const error = await failureOf(client.call('EXPIRE', 'key', 'an-argument'))
    expect(error.name).toBe('ReplyError')
    const holders = Object.getOwnPropertyNames(error).filter((key) =>
      JSON.stringify(error[key])?.includes('an-argument'),
    )
    expect(holders).toEqual(['command'])
  })
})

describeWith('chromium', 'on Playwright', () => {
  test('Playwright words a lost element and a replaced page', async () => {
    const browser = await chromium.launch({ executablePath: findProgram('chromium') })
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    await page.setContent('<button>Pay</button>')
    const button = await page.$('button')
    await page.evaluate('document.body.replaceChildren()')
    expect((await failureOf(button.click())).message).toMatch(/^\w+\.click: .*not attached to the DOM/)
    const replaced = await failureOf(page.evaluate('new Promise(() => location.reload())'))
    expect(replaced.message).toMatch(/^page\.evaluate: .*context was destroyed/)
  })
})

describeWith(['chromium', 'chromedriver'], 'on Selenium', () => {
  let sandbox, driver
  const onQuit = () => {}
  beforeAll(async () => {
    sandbox = new Sandbox('webdriver')
    const port = (await freePorts(1))()
    const program = { name: 'chromedriver', command: findProgram('chromedriver'), readyText: 'started successfully' }
    await sandbox.run({ ...program, args: [`--port=${port}`], env: { ...process.env, TMPDIR: sandbox.folder } }, 60_000)
    const { Capabilities, WebDriver } = load('selenium-webdriver')
    const { Executor, HttpClient } = load('selenium-webdriver/http/index.js')
    const options = { binary: findProgram('chromium'), args: ['--headless=new', '--no-sandbox'] }
    const wanted = new Capabilities({ browserName: 'chrome', webSocketUrl: true, 'goog:chromeOptions': options })
    const executor = new Executor(new HttpClient(`http://127.0.0.1:${port}`))
    driver = await WebDriver.createSession(executor, wanted, onQuit)
  })
  afterAll(() => Promise.resolve(driver?.quit()).finally(() => sandbox.close()))

  test('Selenium opens a session without the Builder, and keeps onQuit_', () => {
    expect(driver.onQuit_).toBe(onQuit)
  })

  test('Selenium hands out its BiDi connection and the socket under it', async () => {
    const bidi = await driver.getBidi()
    expect(await bidi.send({ method: 'no.such', params: {} })).toMatchObject({ message: expect.any(String) })
    const subscribed = await bidi.send({ method: 'session.subscribe', params: { events: ['log.entryAdded'] } })
    expect(subscribed.result).toBeDefined()
    const messages = []
    bidi.socket.on('message', (data) => messages.push(JSON.parse(data.toString())))
    await driver.executeScript('console.log("heard")')
    await expect
      .poll(() => messages, { timeout: 30_000 })
      .toContainEqual(
        expect.objectContaining({ method: 'log.entryAdded', params: expect.objectContaining({ text: 'heard' }) }),
      )
  })

  test('chromedriver appends its session, and has its words for a replaced page', async () => {
    expect((await failureOf(driver.executeScript('throw 1'))).message).toMatch(/\(Session info: .*\)/)
    // It says these only in a race, which no test can arrange.
    const program = readFileSync(findProgram('chromedriver'))
    const words = ['aborted by navigation', 'no such execution context', 'frame detached']
    expect(words.filter((text) => !program.includes(text))).toEqual([])
  })
})
