export { scenarios, type ScenarioTest } from '@thenwise/hosts/vitest'
