export { thenwise, type PluginOptions } from '@thenwise/hosts/vitest-plugin'
