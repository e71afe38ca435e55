/** HTTP and TLS servers on 127.0.0.1 that write their own bytes, so that they can misbehave. */
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { dirname, join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { runTool } from "../support/child.ts";
import { setEnvironment } from "../support/process.ts";
import { tempPath } from "../support/temp.ts";

for (const name of ["http_proxy", "https_proxy", "all_proxy", "no_proxy"]) {
  setEnvironment({ [name]: undefined, [name.toUpperCase()]: undefined });
}

export interface Exchange {
  path: string;
  /** By their names in lower case. */
  headers: Record<string, string>;
  socket: Socket;
}

export interface Server extends Disposable {
  /** With no "/" at its end. */
  url: string;
  requests: Exchange[];
}

export interface Certificate {
  /** The path of the certificate, which is its own authority. */
  path: string;
  keyPath: string;
}

/** `name` is such as "IP:127.0.0.1" or "DNS:example.invalid". */
export function certificateFor(name: string): Certificate {
  const [path, keyPath] = [tempPath("certificate.pem"), tempPath("key.pem")];
  const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test";
  runTool([...request.split(" "), "-addext", `subjectAltName=${name}`, "-out", path, "-keyout", keyPath]);
  return { path, keyPath };
}

export async function serve(answer: (exchange: Exchange) => unknown, certificate?: Certificate): Promise<Server> {
  const requests: Exchange[] = [];
  const sockets = new Set<Socket>();
  const accept = (socket: Socket) => {
    let head = "";
    sockets.add(socket.on("error", () => {}));
    socket.on("data", (data) => {
      // A client may ask again before it learns that the server has hung up.
      if (socket.writableEnded || !(head += data).endsWith("\r\n\r\n")) return;
      const [request, ...lines] = head.trim().split("\r\n");
      head = "";
      const fields = lines.map((line) => line.split(/: (.*)/s)).map(([name, value]) => [name.toLowerCase(), value]);
      requests.push({ path: request.split(" ")[1], headers: Object.fromEntries(fields), socket });
      answer(requests.at(-1)!);
    });
  };
  const server = certificate
    ? createTlsServer({ cert: readFileSync(certificate.path), key: readFileSync(certificate.keyPath) }, accept)
    : createServer(accept);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `${certificate ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    [Symbol.dispose]() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export function sendHead({ socket }: Exchange, status: number, headers: Record<string, string | number> = {}): void {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`HTTP/1.1 ${status} Status\r\n${lines.join("")}\r\n`);
}

export function sendStatus(exchange: Exchange, status: number, headers: Record<string, string> = {}): void {
  sendHead(exchange, status, { ...headers, "Content-Length": 0 });
  exchange.socket.end();
}

/** Sends the head that answers a request for `bytes`, and returns the body that is due. */
export function beginFile(exchange: Exchange, bytes: Uint8Array, { ranges = true, headers = {} } = {}): Uint8Array {
  const range = ranges ? /bytes=(\d+)-(\d*)/.exec(exchange.headers.range) : null;
  const [first, last] = [Number(range?.[1] ?? 0), Number(range?.[2] || bytes.length - 1)];
  const body = bytes.subarray(first, last + 1);
  const part: Record<string, string> = range ? { "Content-Range": `bytes ${first}-${last}/${bytes.length}` } : {};
  sendHead(exchange, range ? 206 : 200, { ...headers, ...part, "Content-Length": body.length });
  return body;
}

export function sendFile(exchange: Exchange, bytes: Uint8Array, options?: { ranges?: boolean }): void {
  exchange.socket.end(beginFile(exchange, bytes, options));
}

/** Answers with the file of the request's name that lies beside `path`. */
export function sendSibling(exchange: Exchange, path: string): void {
  try {
    sendFile(exchange, readFileSync(join(dirname(path), exchange.path.split("?")[0].split("/").at(-1)!)));
  } catch {
    sendStatus(exchange, 404);
  }
}
