import { onInput, time } from '../../../../../test-support/virtual-clock.ts'
import { Random } from '../../../../formats/json-schema/src/random/random.ts'

export function randomFrom(seed) {
  const random = new Random(seed)
  return {
    int: (least, most) => random.integer(least, most),
    chance: (share) => random.fraction() < share,
    pick: (choices) => random.pick(choices),
  }
}

/** A system, its faults, and the way in which a test goes about it. */
export function drawPipeline({ int, chance, pick }) {
  const size = int(2, 10)
  const fault = pick(['none', 'none', 'none', 'loss', 'copies', 'reordering', 'slow tail', 'sampling', 'dead'])
  const serial = chance(0.4)
  const latencyMs = pick([int(1, 30), int(30, 200), int(200, 450)])
  const struck = int(0, size - 1)
  const tailMs = int(300, 3000)
  const copyAfterMs = pick([int(0, 200), int(300, 2000)])
  const fates = Array.from({ length: size }, (_, index) => {
    if (fault === 'dead' || (fault === 'loss' && index === struck) || (fault === 'sampling' && chance(0.5))) return []
    if (fault === 'copies' && index === struck) return [0, copyAfterMs]
    if (fault === 'reordering') return [int(0, 200)]
    return [fault === 'slow tail' && index >= struck ? tailMs : 0]
  })
  return {
    fault,
    size,
    serial,
    latencyMs,
    /** For each input, the extra delay of each of its outputs. */
    fates,
    perSecond: pick([undefined, undefined, 20, 200]),
    /** Left by an earlier run, with the same keys. */
    leftOver: chance(0.25) ? pick([size, int(1, size)]) : 0,
    consumerLateMs: chance(0.25) ? pick([1, int(50, 3000)]) : undefined,
    brokerHasTimes: chance(0.3),
    inputIsListenedTo: chance(0.2),
    stall: chance(0.25) ? { afterMs: pick([0, int(0, 300)]), ms: int(100, 2500) } : undefined,
    /** The test goes on until the system has nothing left to send. */
    lingers: chance(0.3),
  }
}

/** A queue at a broker. `log` has the true time of each message that was put there. */
export class Queue {
  log = []
  delivered = 0
  #receiver
  #onSend

  constructor(name, hasTimes, onSend) {
    this.name = name
    this.hasTimes = hasTimes
    this.openedAt = time()
    this.#onSend = onSend
  }

  put(key, at) {
    this.log.splice(this.log.findLastIndex((entry) => entry.at <= at) + 1, 0, { key, at })
    onInput(at, () => this.#deliver())
  }

  send(body) {
    // It leaves when the process next gets to its sockets.
    onInput(time(), () => this.#onSend(Number(String(body))))
  }

  async flush() {}

  async consume(receiver) {
    this.#receiver = receiver
    this.startedAt = time()
    onInput(time() + 1, () => this.#deliver())
  }

  catchUp() {
    return new Promise((resolve) => onInput(time() + 1, () => resolve(this.#deliver())))
  }

  async close() {
    this.#receiver = undefined
  }

  #deliver() {
    while (this.#receiver && this.log[this.delivered]?.at <= time()) {
      const { key, at } = this.log[this.delivered++]
      const span = at < this.openedAt ? { before: this.openedAt } : { after: this.openedAt, before: this.startedAt }
      const waited = at < this.startedAt ? { ...span, brokerTime: this.hasTimes ? at : undefined } : undefined
      this.#receiver.receive(Buffer.from(String(key)), {}, waited)
    }
  }
}

/** The two queues of a pipeline, with the system between them. */
export function build({ serial, latencyMs, fates, leftOver, brokerHasTimes }) {
  let busyUntil = 0
  const output = new Queue('out', brokerHasTimes)
  const input = new Queue('in', brokerHasTimes, (key) => {
    input.put(key, time())
    busyUntil = (serial ? Math.max(busyUntil, time()) : time()) + latencyMs
    for (const extraMs of fates[key]) output.put(key, busyUntil + extraMs)
  })
  for (let key = 0; key < leftOver; key++) output.put(key, time() - 60_000)
  return { input, output }
}
