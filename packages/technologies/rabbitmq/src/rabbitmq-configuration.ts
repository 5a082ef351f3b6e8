import { BaseConfiguration } from '@thenwise/base/config'
import { SectionSettings, TLS_KEYS } from '@thenwise/base/system'
import type { RabbitMqConnectionOptions } from './connection.ts'
import { parseAmqpUri } from './uri.ts'

const SECTION = 'rabbitmq'

/** The `[rabbitmq]` section: where the broker is, and how to talk to it. */
export class RabbitMqConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'rabbitmq_configuration'

  /** `[rabbitmq] connection_uri`. */
  get connectionUri(): string {
    const uri = this.parser.get(SECTION, 'connection_uri')
    parseAmqpUri(uri, (problem) => this.parser.invalid(SECTION, 'connection_uri', problem))
    return uri
  }

  /** The settings of the connection. Override it to supply your own. */
  get rabbitMqOptions(): RabbitMqConnectionOptions {
    this.optional.refuseMisspelt(SECTION, ['connection_uri', 'timeout_ms', ...TLS_KEYS])
    const settings = new SectionSettings(this.optional, SECTION)
    return { uri: this.connectionUri, tls: settings.tls(), timeoutMs: settings.amount('timeout_ms') }
  }
}
