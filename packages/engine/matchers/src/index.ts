export { ofCargo } from './cargo.ts'
export * from './collections.ts'
export { yieldsEvery as everyItem, yieldsItem as hasItem, yieldsItems as hasItems } from './collections.ts'
export * from './dates.ts'
export { display, hiddenDifference } from './display.ts'
export { equalTo } from './equality.ts'
export * from './features.ts'
export { isMatcher } from './foreign.ts'
export { canonical } from './integers.ts'
export { asEnvelope, CARGO, COMPARED_AS, ENVELOPE, type Cargo, type Comparable } from './kinds.ts'
export { hasJsonLike, type JsonLike } from './likeness.ts'
export * from './logic.ts'
export { asMatcher, assertThat, asTextMatcher, onlyOf, satisfying, wrongType } from './matcher.ts'
export { Mismatch } from './mismatch.ts'
export * from './numbers.ts'
export type { Items } from './reading.ts'
export * from './scalars.ts'
export {
  MATCH,
  mismatch,
  openMatcher,
  reworded,
  type Expected,
  type ExpectedOf,
  type Matcher,
  type Verdict,
} from './verdict.ts'
export * from './watch.ts'
export { perform, settle, type Work } from './work.ts'
