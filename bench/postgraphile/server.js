// A signed token names the role and the actor, and row policies do the rest.
import cluster from "node:cluster";
import { createHmac, timingSafeEqual } from "node:crypto";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";

const { DATABASE_URL, PORT, TOKEN_SECRET } = process.env;

function settingsOf(request) {
  const [claims, signature = ""] = (request.headers.authorization ?? "").slice("Bearer ".length).split(".");
  const expected = createHmac("sha256", TOKEN_SECRET).update(claims).digest();
  const given = Buffer.from(signature, "base64url");
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
    throw new Error("The token is not valid.");
  }
  return JSON.parse(Buffer.from(claims, "base64url"));
}

async function serve() {
  const { postgraphile } = await import("postgraphile");
  const { makePgService } = await import("postgraphile/adaptors/pg");
  const { grafserv } = await import("postgraphile/grafserv/node");
  const { PostGraphileAmberPreset } = await import("postgraphile/presets/amber");
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset],
    pgServices: [makePgService({ connectionString: DATABASE_URL, schemas: ["graphile"], pubsub: false, poolConfig: { idleTimeoutMillis: 0 } })],
    grafast: { context: ({ node }) => ({ pgSettings: settingsOf(node.req) }) },
    grafserv: { graphiql: false, websockets: false },
  });
  await instance.getSchema();
  const server = createServer({ keepAliveTimeout: 600_000 });
  await instance.createServ(grafserv).addTo(server);
  server.listen(Number(PORT), "127.0.0.1");
}

// One Node process uses one core, where a Go server uses all.
function supervise() {
  const workers = Array.from({ length: Math.min(availableParallelism(), Number(process.env.CONNECTIONS)) }, () => cluster.fork());
  const stop = () => workers.forEach((worker) => worker.process.kill());
  process.on("SIGTERM", stop);
  cluster.on("exit", stop);
}

if (cluster.isPrimary) {
  supervise();
} else {
  await serve();
}
