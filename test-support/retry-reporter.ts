import type { Reporter } from 'vitest/node'

/** Ends the run with a list of the tests that needed a retry, which the summary counts as plain passes. */
export const retryReporter: Reporter = {
  onTestRunEnd(modules) {
    const lines = modules.flatMap((module) =>
      [...module.children.allTests()].flatMap((test) => {
        if (!test.diagnostic()?.retryCount) return []
        const { state, errors } = test.result()
        const reason = errors?.[0]?.message.split('\n')[0]
        return `  ${module.relativeModuleId} > ${test.fullName} (then ${state})\n    It failed first with: ${reason}`
      }),
    )
    if (lines.length > 0) console.log(`Retried: ${lines.length}. Each is a fault to mend.\n${lines.join('\n')}\n`)
  },
}
