import { thenwise } from 'thenwise/vitest/plugin'
import { defineConfig } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'

const isPetstore = (file: TestSpecification): number => Number(file.moduleId.includes('petstore'))

class PetstoreFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return files.toSorted((a, b) => isPetstore(b) - isPetstore(a) || a.moduleId.localeCompare(b.moduleId))
  }
}

export default defineConfig({
  plugins: [thenwise()],
  test: {
    include: ['examples/**/*.test.ts'],
    globalSetup: ['examples/global-setup.ts'],
    // A pass that is in doubt fails. Your own overrides come after this one, and win.
    env: { THENWISE_CONFIG: `thenwise:strict=true\n${process.env['THENWISE_CONFIG'] ?? ''}` },
    testTimeout: 60_000,
    // One file at a time, so that the printed steps read in order.
    fileParallelism: false,
    sequence: { sequencer: PetstoreFirst },
  },
})
