export { scenarios, type ScenarioOptions, type ScenarioTest } from '@thenwise/hosts/jest'
