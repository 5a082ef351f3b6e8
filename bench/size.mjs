/** Whether this is a run of `--check`. It is in the environment, so that it reaches every process of a case. */
export const checking = process.env.BENCH_CHECK === '1'

/** A count, a duration or a limit: `full` in a measurement, and `tiny` under `--check`. */
export const sized = (full, tiny) => (checking ? tiny : full)
