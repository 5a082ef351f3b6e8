import { Runner, type Execution } from 'thenwise/plans'

/** For an `execute` file of three commands: a steady-state check, a disturbance, and a rollback. */
export class ChaosRunner extends Runner {
  protected override async startExecutions(executions: readonly Execution[]): Promise<number> {
    const [steadyState, disturbance, rollback] = executions
    if (!steadyState || !disturbance || !rollback) throw new Error('The chaos workflow needs three executions.')
    const before = await steadyState.start()
    if (before !== 0) return before
    // A disturbance that did not happen proves nothing, however steady the system stays.
    const after = Math.max(await disturbance.start(), await steadyState.start())
    if (after !== 0) await rollback.start()
    return after
  }
}
