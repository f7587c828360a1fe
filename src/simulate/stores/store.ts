/** A URL, a trace's id, or the number of a made-up object. */
export type Key = string | number;

/** The objects in one cache. Memory follows what is held, never what was asked for. */
export interface Store {
  /** Whether the object is held. A hit counts toward keeping it. */
  request(key: Key): boolean;
  /** Looks without counting. */
  has(key: Key): boolean;
  /** Evicts until the object fits, then keeps it. It must not be held already. One larger than the store is left out. */
  insert(key: Key, bytes: number): void;
  remove(key: Key): void;
}

/** V8 keeps a whole block of a log alive for as long as a slice of it lives, so what we keep is copied first. */
export function detached(key: Key): Key {
  return typeof key === "number" || key.length < 13 ? key : (" " + key).slice(1);
}
