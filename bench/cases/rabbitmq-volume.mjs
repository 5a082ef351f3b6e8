import { volumeRows } from '../brokers/volume-rows.mjs'

export default () => volumeRows('rabbitmq')
