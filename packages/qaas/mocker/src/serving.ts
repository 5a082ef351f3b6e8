import type { CommandLogger } from '@thenwise/base/command-line'
import type { Problems } from '@thenwise/formats/yaml'
import type { DataSources } from '@thenwise/qaas/data-sources'
import type { Actions } from './actions.ts'
import type { TrafficTap } from './traffic.ts'

export type MockerLog = CommandLogger

/** Where one server or socket endpoint listens. */
export interface MockAddress {
  /** What it speaks. */
  readonly protocol: 'http' | 'https' | 'grpc' | 'grpcs' | 'tcp' | 'udp'
  /** Such as `127.0.0.1:40123`. */
  readonly address: string
  /** The port that it got. */
  readonly port: number
  /** Such as `http://127.0.0.1:40123`. */
  readonly url: string
}

/** What a server is checked against, before anything listens. */
export interface Preparing {
  readonly problems: Problems
  readonly actions: Actions
  readonly dataSources: DataSources
}

/** What running servers share. */
export interface Serving {
  readonly log: MockerLog
  readonly tap: TrafficTap
  /** Aborted when the mocker stops. */
  readonly signal: AbortSignal
  /** For servers whose configuration does not say where to listen. */
  readonly host: string | undefined
  readonly freePorts: boolean
}

export interface OpenServer extends Omit<MockAddress, 'url'> {
  close(): Promise<void>
}

export type StartServer = (serving: Serving) => Promise<OpenServer>
