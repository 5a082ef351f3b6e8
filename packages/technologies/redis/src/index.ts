export { openRedis, RETRY_PAUSE_MS, type RedisLink } from './link.ts'
export { commandRedisSchema, type RedisSettings, redisFields } from './settings.ts'
