import { detached } from "../../formats/requests/request.js";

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

/** The key in a form that is safe to keep. */
export function kept(key: Key): Key {
  return typeof key === "number" ? key : detached(key);
}
