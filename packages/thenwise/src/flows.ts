export {
  flowTests,
  type FlowOptions,
  type FlowTestsOptions,
  type PairUrls,
  type SystemUnderTest,
} from '@thenwise/itp/flows'
