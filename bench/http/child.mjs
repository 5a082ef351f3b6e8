import { fork } from 'node:child_process'

const ANSWER_LIMIT_MS = 30_000

/** Starts a script that calls `serve`. Gives what it reported, and `ask`, which has it do its work once. */
export async function startChild(script, ...words) {
  const child = fork(script, words.map(String), { execArgv: [] })
  process.once('exit', () => child.kill())
  const answer = () =>
    new Promise((resolve, reject) => {
      const fail = () => reject(new Error(`${words.join(' ')} ended or did not answer.`))
      const timer = setTimeout(fail, ANSWER_LIMIT_MS)
      child.once('exit', fail).once('message', (message) => {
        clearTimeout(timer)
        child.off('exit', fail)
        resolve(message)
      })
    })
  return { ...(await answer()), ask: () => (child.send('work'), answer()), stop: () => child.kill() }
}

/** The child's side of `startChild`. */
export function serve(report, work) {
  process.on('message', async () => process.send(await work()))
  process.on('disconnect', () => process.exit())
  process.send(report)
}
