import { redisServer } from './prerequisites.ts'
import {
  checkServiceOptions,
  controls,
  freePorts,
  HOST,
  type Service,
  type ServiceOptions,
  startInSandbox,
} from './service.ts'

/** Starts a private Redis from the installed server. It keeps nothing on disk. */
export async function startRedis(options: ServiceOptions = {}): Promise<Service> {
  const timeoutMs = checkServiceOptions('startRedis', options, [])
  const command = redisServer()
  return startInSandbox('redis', async (sandbox) => {
    const port = (await freePorts(1))()
    const args = ['--bind', HOST, '--port', String(port), '--save', '']
    const server = { name: 'Redis', command, args, env: { ...process.env }, readyText: 'Ready to accept connections' }
    await sandbox.run(server, timeoutMs)
    return { url: `redis://${HOST}:${port}`, port, ...controls(sandbox, server, timeoutMs) }
  })
}
