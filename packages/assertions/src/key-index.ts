type Key = string | number | bigint

export const NONE = -1

/** The positions of keys in a list. Open addressing fills several times faster than a Map at a million keys. */
export class KeyIndex {
  readonly #keys: readonly Key[]
  // Pairs of a position and its key's hash, so that a probe seldom has to fetch a key.
  readonly #slots: Int32Array

  constructor(keys: readonly Key[]) {
    this.#keys = keys
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(3 * keys.length + 4))).fill(NONE)
  }

  /** Adds the key at this position. Gives the position of an equal key that was added before, or `NONE`. */
  add(position: number): number {
    const key = this.#keys[position]!
    const hash = hashOf(key)
    const slot = this.#slotOf(key, hash)
    if (this.#slots[slot] !== NONE) return this.#slots[slot]!
    this.#slots[slot] = position
    this.#slots[slot + 1] = hash
    return NONE
  }

  positionOf(key: Key): number {
    return this.#slots[this.#slotOf(key, hashOf(key))]!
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
