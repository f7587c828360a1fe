// Least recently used. With room for two, the requests a b a c evict b.
import { kept, type Key, type Store } from "./store.js";

/** A link in a ring that runs from the newest object to the oldest. */
class Entry {
  older: Entry = this;
  newer: Entry = this;

  constructor(
    readonly key: Key,
    readonly bytes: number,
  ) {}

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
  }

  linkAfter(head: Entry): void {
    this.newer = head;
    this.older = head.older;
    head.older.newer = this;
    head.older = this;
  }
}

export class RecencyStore implements Store {
  private readonly entries = new Map<Key, Entry>();
  private readonly head = new Entry(0, 0);
  private used = 0;

  constructor(private readonly capacity: number) {}

  request(key: Key): boolean {
    const entry = this.entries.get(key);
    if (entry === undefined) return false;
    entry.unlink();
    entry.linkAfter(this.head);
    return true;
  }

  has(key: Key): boolean {
    return this.entries.has(key);
  }

  insert(key: Key, bytes: number): void {
    if (bytes > this.capacity) return;
    while (this.used + bytes > this.capacity) this.discard(this.head.newer);
    const entry = new Entry(kept(key), bytes);
    entry.linkAfter(this.head);
    this.entries.set(entry.key, entry);
    this.used += bytes;
  }

  remove(key: Key): void {
    const entry = this.entries.get(key);
    if (entry) this.discard(entry);
  }

  private discard(entry: Entry): void {
    entry.unlink();
    this.entries.delete(entry.key);
    this.used -= entry.bytes;
  }
}
