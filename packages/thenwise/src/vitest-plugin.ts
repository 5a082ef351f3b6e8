export { thenwise, type PluginOptions } from '@thenwise/vitest-plugin'
