import { assertThat, not } from 'thenwise'

/** The message of a check's failure, or nothing if it passed. */
export async function reasonFor(actual, expected) {
  try {
    return await assertThat(actual, expected)
  } catch (error) {
    if (error.name !== 'Mismatch') throw error
    return error.message
  }
}

/** `neither` is a failure that `not` does not turn. */
export async function outcomeOf(actual, expected) {
  const [plain, negated] = [await reasonFor(actual, expected), await reasonFor(actual, not(expected))]
  return plain ? (negated ? 'neither' : 'fails') : negated ? 'holds' : 'both'
}
