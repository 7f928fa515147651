// A certified OIDC server on loopback. It signs in whoever login_hint names, or else the address given as its argument.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${server.address().port}`;

const subjectOf = (email) => Buffer.from(email).toString("hex");
const addressOf = (subject) => ({ email: Buffer.from(subject, "hex").toString(), email_verified: true });

// A native client may come back to any port of loopback.
const publicClient = (id) => ({
  client_id: id,
  application_type: "native",
  token_endpoint_auth_method: "none",
  redirect_uris: ["http://127.0.0.1/back", "http://127.0.0.1/explorer"],
});

const provider = new Provider(url, {
  clients: ["desk", "portal", "sibling"].map(publicClient),
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomUUID()] },
  claims: { openid: ["sub"], email: ["email", "email_verified"] },
  conformIdTokenClaims: false,
  clientBasedCORS: () => true,
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...addressOf(sub) }) }),
  extraTokenClaims: (_, token) => addressOf(token.accountId),
  features: {
    devInteractions: { enabled: false },
    registration: { enabled: true },
    resourceIndicators: {
      enabled: true,
      useGrantedResource: () => true,
      getResourceServerInfo: (_, audience) => ({ audience, scope: "", accessTokenFormat: "jwt" }),
    },
  },
});

async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const accountId = subjectOf(params.login_hint ?? process.argv[2]);
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, { login: { accountId, amr: ["pwd"] }, consent: { grantId: await grant.save() } });
}

const serveOIDC = provider.callback();
server.on("request", (request, response) => (request.url.startsWith("/interaction/") ? signIn : serveOIDC)(request, response));
process.stdin.on("end", () => process.exit()).resume();
console.log(`listening ${url}`);
