export { scenarios, type ScenarioOptions, type ScenarioTest } from '@thenwise/jest'
