// HTTP to one Ryu: kept-alive connections, a time limit on each request, and a few retries. Every request that ofcc
// makes can safely be repeated.
import * as http from "node:http";
import * as https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../../host/system-error.js";
import { SwitchError } from "../switch-error.js";

export interface Reply {
  readonly status: number;
  /** Whole numbers too long for a double are strings. */
  readonly json: unknown;
  readonly milliseconds: number;
}

/** Ryu serves one request at a time; more connections only hide the round trips. */
export const CONNECTIONS = 8;

const RETRY_DELAYS_MS = [100, 400, 1500];
const RETRIED_STATUSES = new Set([502, 503, 504]);
const MOST_REPLY_BYTES = 256 << 20;

export class RyuClient {
  /** Without any password. */
  readonly name: string;
  private readonly base: URL;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;
  /** Once Ryu is known to be gone, no other switch waits for it again. */
  private failure?: SwitchError;

  constructor(
    url: string,
    private readonly timeoutSeconds: number,
  ) {
    this.base = new URL(url.endsWith("/") ? url : `${url}/`);
    this.name = this.base.origin + this.base.pathname.slice(0, -1);
    this.transport = this.base.protocol === "https:" ? https : http;
    this.agent = new this.transport.Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  }

  /** A POST if there is a body. */
  async request(path: string, body?: object): Promise<Reply> {
    for (let attempt = 0; !this.failure; attempt++) {
      const outcome = await this.once(path, body).catch((error: Error) => error);
      if (!(outcome instanceof Error) && !RETRIED_STATUSES.has(outcome.status)) return outcome;
      const isLast = attempt === RETRY_DELAYS_MS.length || (outcome instanceof Error && !errorCode(outcome));
      if (!isLast) await sleep(RETRY_DELAYS_MS[attempt]);
      else {
        const reason = outcome instanceof Error ? (errorCode(outcome) ?? outcome.message) : `HTTP ${outcome.status}`;
        const hint = "Check that Ryu runs with ryu.app.ofctl_rest, and that the URL is right.";
        this.failure = new SwitchError(
          "ryu-unreachable",
          `cannot be reached through Ryu at ${this.name}: ${reason}`,
          hint,
        );
      }
    }
    throw this.failure;
  }

  close(): void {
    this.agent.destroy();
  }

  private once(path: string, body: object | undefined): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const method = body ? "POST" : "GET";
      const headers = body && { "content-type": "application/json" };
      const request = this.transport.request(new URL(path, this.base), { method, headers, agent: this.agent });
      let began = 0;
      let timer: NodeJS.Timeout | undefined;
      const fail = (error: Error): void => {
        reject(error);
        request.destroy();
      };
      // The clock starts once the request has a connection, and not while it waits for one.
      request.on("socket", () => {
        began = performance.now();
        timer = setTimeout(
          () => fail(new Error(`no answer within ${this.timeoutSeconds} s`)),
          this.timeoutSeconds * 1000,
        );
      });
      request.on("close", () => clearTimeout(timer)).on("error", fail);
      request.on("response", (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on("error", fail).on("data", (chunk: Buffer) => {
          if ((size += chunk.length) > MOST_REPLY_BYTES) fail(new Error("the answer is over the limit of 256 MiB"));
          else chunks.push(chunk);
        });
        response.on("end", () => {
          const json = parseWhole(Buffer.concat(chunks).toString());
          resolve({ status: response.statusCode!, json, milliseconds: performance.now() - began });
        });
      });
      request.end(body && JSON.stringify(body));
    });
  }
}

/** Cookies, dpids and metadata come as bare 64-bit numbers, which `JSON.parse` would round. */
export function parseWhole(text: string): unknown {
  try {
    return JSON.parse(
      text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|\d{16,}/g, (token) => (token[0] === '"' ? token : `"${token}"`)),
    );
  } catch {
    return undefined;
  }
}
