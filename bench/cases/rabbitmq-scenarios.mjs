import { scenarioRows } from '../brokers/scenario-rows.mjs'

export default () => scenarioRows('rabbitmq')
