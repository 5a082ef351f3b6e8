import { Cleanups } from '@thenwise/base/support'
import type { Transport } from '@thenwise/technologies/messaging'
import { RabbitMqAdmin } from './admin.ts'
import { Connection, type RabbitMqConnectionOptions } from './connection.ts'
import type { RouteOptions } from './route.ts'
import { RabbitMqTransport } from './transport.ts'

type Settings = Omit<RabbitMqConnectionOptions, 'uri'>

/** Opens a transport on a connection of its own, which closes with it. */
export async function openRabbitMqTransport(uri: string, options: RouteOptions & Settings = {}): Promise<Transport> {
  const { tls, timeoutMs, ...route } = options
  const cleanups = new Cleanups()
  let connection: Connection | undefined
  cleanups.add(() => connection?.close())
  const connect = async (): Promise<Connection> =>
    connection && !connection.lost ? connection : (connection = await Connection.open({ uri, tls, timeoutMs }))
  try {
    const transport = await RabbitMqTransport.open(connect, route)
    cleanups.add(() => transport.close(), transport.name)
    return {
      name: transport.name,
      send: (body, metadata) => transport.send(body, metadata),
      flush: () => transport.flush(),
      consume: (receiver) => transport.consume(receiver),
      catchUp: () => transport.catchUp(),
      findBlindSpot: () => transport.findBlindSpot(),
      close: () => cleanups.run(),
    }
  } catch (error) {
    await cleanups.run()
    throw error
  }
}

/** Opens an admin on a connection of its own. Closing removes what was declared without `keep`. */
export async function openRabbitMqAdmin(
  uri: string,
  settings: Settings = {},
): Promise<RabbitMqAdmin & { close(): Promise<void> }> {
  const connection = await Connection.open({ ...settings, uri })
  const cleanups = new Cleanups()
  cleanups.add(() => connection.close())
  return Object.assign(new RabbitMqAdmin(async () => connection, cleanups), { close: () => cleanups.run() })
}
