/** Set by `npm run test:quick` and `test:watch`, which run from source: no build, no server, no browser. */
export const isQuick = process.env.THENWISE_TEST_QUICK === '1'
