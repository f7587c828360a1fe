import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** JSON-RPC 1.0 on a Unix socket, as OVS speaks it: objects follow one another with nothing between them. */
export class JsonRpc {
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private nextId = 0;
  private text = "";

  private constructor(private readonly socket: Socket) {
    socket.setEncoding("utf8");
    socket.on("data", (chunk: string) => this.receive(chunk));
    socket.on("error", () => socket.destroy());
    socket.on("close", () => this.waiting.forEach((call) => call.reject(new Error("the OVS daemon has gone"))));
  }

  /** Tries until the daemon listens, for as long as `alive` holds. */
  static async open(path: string, alive: () => boolean): Promise<JsonRpc> {
    for (const deadline = Date.now() + 60_000; ; await sleep(10)) {
      try {
        const socket = connect(path);
        await once(socket, "connect");
        return new JsonRpc(socket);
      } catch (error) {
        if (!alive() || Date.now() > deadline) throw error;
      }
    }
  }

  call<Result = string>(method: string, params: unknown[]): Promise<Result> {
    return this.callAll<Result>([[method, params]])[0];
  }

  /** In one write, so that the daemon takes them all in one turn of its loop. */
  callAll<Result = string>(calls: [method: string, params: unknown[]][]): Promise<Result>[] {
    if (this.socket.destroyed) throw new Error("the OVS daemon has gone");
    const requests = calls.map(([method, params]) => ({ method, params, id: this.nextId++ }));
    this.socket.write(requests.map((request) => JSON.stringify(request)).join(""));
    return requests.map(({ id }) => new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject })));
  }

  close() {
    this.socket.destroy();
  }

  private receive(chunk: string) {
    this.text += chunk;
    for (let index = 0, depth = 0, quoted = false; index < this.text.length; index++) {
      const character = this.text[index];
      if (character === "\\") index++;
      else if (character === '"') quoted = !quoted;
      else if (!quoted && character === "{") depth++;
      else if (!quoted && character === "}" && --depth === 0) {
        const { id, result, error } = JSON.parse(this.text.slice(0, index + 1));
        if (error) this.waiting.get(id)?.reject(new Error(typeof error === "string" ? error : JSON.stringify(error)));
        else this.waiting.get(id)?.resolve(result as never);
        this.waiting.delete(id);
        this.text = this.text.slice(index + 1);
        index = -1;
      }
    }
  }
}
