import { startKafka, startRabbitMq } from '@thenwise/technologies/services'
import { certificates } from './certificates.ts'

/** Where the global set-up takes requests for a shared broker. */
export const DESK_VARIABLE = 'THENWISE_TEST_BROKER_DESK'

/** Each gives a broker's controls, its addresses and credentials, and the certificates that it trusts. */
export const starters = {
  async rabbitmq() {
    const { ca, server, client } = certificates()
    const vhost = 'second'
    return { ...(await startRabbitMq({ vhosts: [vhost], tls: { ...server, ca } })), vhost, ca, client }
  },
  async kafka() {
    const { ca, server, client } = certificates()
    const [username, password] = ['tester', 'kafka-pass-of-the-tests']
    const broker = await startKafka({ users: { [username]: password }, tls: { ...server, ca } })
    return { ...broker, username, password, ca, client }
  },
}

export type BrokerName = keyof typeof starters
export type Shared<Name extends BrokerName> = Omit<
  Awaited<ReturnType<(typeof starters)[Name]>>,
  'stop' | 'kill' | 'restart'
>
