import { createHash } from "node:crypto";
import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import WebSocket from "ws";

const server = process.env.PRIVITY_URL ?? "http://127.0.0.1:8080";

// A real portal gets its token from the firm's OIDC issuer. Only `privity dev` has this route.
async function tokenFor(email: string): Promise<string> {
  const response = await fetch(`${server}/dev/token`, { method: "POST", body: JSON.stringify({ email }) });
  return ((await response.json()) as { token: string }).token;
}

export async function signIn(email: string): Promise<ApolloClient> {
  const headers = { Authorization: `Bearer ${await tokenFor(email)}` };
  const http = ApolloLink.from([
    new PersistedQueryLink({ sha256: (query) => createHash("sha256").update(query).digest("hex") }),
    new HttpLink({ uri: `${server}/graphql`, headers }),
  ]);
  const socket = new GraphQLWsLink(
    createClient({ url: `${server.replace("http", "ws")}/graphql`, connectionParams: headers, webSocketImpl: WebSocket }),
  );
  return new ApolloClient({
    link: ApolloLink.split((operation) => operation.operationType === "subscription", socket, http),
    cache: new InMemoryCache(),
  });
}
