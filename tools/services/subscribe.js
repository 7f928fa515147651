// Subscribes with graphql-ws as a UI would, and prints what happens, a line each.
import { createClient } from "graphql-ws";
import WebSocket from "ws";

const [url, authorization, query] = process.argv.slice(2);
const client = createClient({
  url,
  webSocketImpl: WebSocket,
  connectionParams: { authorization },
  retryAttempts: 1000,
  retryWait: () => new Promise((resolve) => setTimeout(resolve, 100)),
  on: { connected: () => console.log("connected"), closed: (event) => console.log(`closed ${event.code}`) },
});
process.stdin.on("end", () => process.exit()).resume();
client.subscribe(
  { query },
  { next: (result) => console.log(JSON.stringify(result)), error: () => console.log("gave up"), complete: () => console.log("gave up") },
);
