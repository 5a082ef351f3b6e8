import { COMMAND_LINE_VARIABLE, OVERRIDES_VARIABLE, readIni } from '@thenwise/base/config'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'

export function setVariables(variables: Record<string, string | undefined>) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}

/** Makes a folder the project root, with no environment and no overrides unless they are given. */
export function project(files: Record<string, string> = {}, variables: Record<string, string> = {}) {
  const root = folderWith(files)
  const unset = { TEST_ENVIRONMENT: undefined, [OVERRIDES_VARIABLE]: undefined, [COMMAND_LINE_VARIABLE]: undefined }
  setVariables({ THENWISE_ROOT: root, ...unset, ...variables })
  return root
}

export function ini(content: string | Uint8Array) {
  return readIni(join(folderWith({ 'a.ini': content }), 'a.ini'))
}

export function failureOf(action: () => unknown) {
  try {
    action()
  } catch (error) {
    return (error as Error).message
  }
  throw new Error('Expected a failure.')
}
