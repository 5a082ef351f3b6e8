import type { CommandLogger } from '@thenwise/base/command-line'
import { findProgram } from '@thenwise/base/system'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'

/** Opens Allure until it is stopped. With nobody at a terminal, or no Allure, it only says where the results are. */
export async function serveResults(folder: string, logger: CommandLogger): Promise<void> {
  const atTerminal = process.stdin.isTTY && process.stdout.isTTY && !process.env['CI']
  const allure = atTerminal ? findProgram('allure') : undefined
  if (allure === undefined)
    return logger.info(`Allure results: ${resolve(folder)} (to see them: allure serve ${folder})`)
  await once(spawn(allure, ['serve', folder], { stdio: 'inherit' }), 'exit')
}
