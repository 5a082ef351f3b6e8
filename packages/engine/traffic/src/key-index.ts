type Key = string | number | bigint

export const NONE = -1

/**
 * The positions of keys in a list. At a million keys the time goes in waiting for memory, so this uses open addressing,
 * and works in short passes over all keys, in which the processor can wait for several at once.
 */
export class KeyIndex {
  /** The positions of the first key that occurs twice. The index is then incomplete. */
  readonly repeat: readonly [earlier: number, later: number] | undefined
  readonly #keys: readonly Key[]
  // Pairs of a position and its key's hash, so that a probe seldom has to fetch a key.
  readonly #slots: Int32Array

  constructor(keys: readonly Key[]) {
    this.#keys = keys
    const slots = (this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(3 * keys.length + 4))).fill(NONE))
    const hashes = hashesOf(keys, 0)
    for (let position = 0; position < keys.length; position++) {
      const slot = this.#slotOf(keys[position]!, hashes[position]!)
      if (slots[slot] !== NONE) {
        this.repeat = [slots[slot]!, position]
        return
      }
      slots[slot] = position
      slots[slot + 1] = hashes[position]!
    }
  }

  /** For each of these keys, its position or `NONE`. */
  positionsOf(wanted: readonly Key[]): Int32Array {
    const keys = this.#keys
    const slots = this.#slots
    const mask = slots.length - 2
    const positions = new Int32Array(wanted.length)
    // Most traffic keeps its order, and then needs no look-up.
    let from = 0
    for (; from < wanted.length && keys[from] === wanted[from]; from++) positions[from] = from
    const hashes = hashesOf(wanted, from)
    for (let index = from; index < wanted.length; index++) {
      let slot = hashes[index]! & mask
      while (slots[slot] !== NONE && slots[slot + 1] !== hashes[index]) slot = (slot + 2) & mask
      positions[index] = slots[slot]!
    }
    const candidates = new Array<Key | undefined>(wanted.length)
    for (let index = from; index < wanted.length; index++) {
      if (positions[index] !== NONE) candidates[index] = keys[positions[index]!]
    }
    for (let index = from; index < wanted.length; index++) {
      if (candidates[index] !== wanted[index]) positions[index] = slots[this.#slotOf(wanted[index]!, hashes[index]!)]!
    }
    return positions
  }

  #slotOf(key: Key, hash: number): number {
    const slots = this.#slots
    const mask = slots.length - 2
    let slot = hash & mask
    while (slots[slot] !== NONE && (slots[slot + 1] !== hash || this.#keys[slots[slot]!] !== key))
      slot = (slot + 2) & mask
    return slot
  }
}

function hashesOf(keys: readonly Key[], from: number): Int32Array {
  const hashes = new Int32Array(keys.length)
  for (let index = from; index < keys.length; index++) hashes[index] = hashOf(keys[index]!)
  return hashes
}

// FNV-1a, then a mix that spreads neighbouring values over the low bits.
function hashOf(key: Key): number {
  let hash = 0x811c9dc5 | 0
  if (typeof key === 'number' && key === (key | 0)) hash = key | 0
  else {
    const text = String(key)
    for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return hash ^ (hash >>> 16)
}
