export { scenarios, type ScenarioTest } from '@thenwise/vitest'
