const WATCHING = Symbol.for('thenwise.endsWithRunner')

/** If only Vitest's main process is stopped, as editors and CI do, its workers would run on with their browsers. */
export function endWithRunner(): void {
  if (!process.send || WATCHING in process) return
  Object.assign(process, { [WATCHING]: true }).once('disconnect', () => {
    try {
      // Vitest has replaced process.exit. Playwright kills its browsers on this event.
      process.emit('exit', 1)
    } finally {
      process.kill(process.pid, 'SIGKILL')
    }
  })
}
