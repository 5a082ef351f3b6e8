import { MessageHandler, openHandler } from '@thenwise/technologies/messaging'
import { AbstractTestsBase, BaseConfiguration } from 'thenwise'
import { MessagingSteps } from 'thenwise/messaging'

/** Lets a test decide exactly when a message arrives. The brokers run the same contract. */
export class Loop {
  name = 'loop'
  backlog = []
  send(body, metadata) {
    if (this.receiver) setImmediate(() => this.receiver.receive(body, metadata))
    else this.backlog.push([body, metadata])
  }
  async flush() {}
  async consume(receiver) {
    this.receiver = receiver
    for (const message of this.backlog) this.send(...message)
  }
  async catchUp() {}
  async close() {}
}

export class LoopTests extends AbstractTestsBase {
  stepsType = MessagingSteps
  configuration = new BaseConfiguration()
  loop = new Loop()
  handler(options) {
    return openHandler(this, async () => new MessageHandler(this.loop, options))
  }
  async consuming(options) {
    const handler = await this.handler(options)
    await this.steps.usingHandler('a loop', handler).consuming()
    return handler
  }
}
