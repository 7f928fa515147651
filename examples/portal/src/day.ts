// A client's day in the portal, against the demo firm.
import { setTimeout } from "node:timers/promises";
import { firstValueFrom } from "rxjs";
import { signIn } from "./client.js";
import { graphql } from "./generated/gql.js";

const ada = await signIn("ada@acorn-bakery.example");
const olive = await signIn("olive@quill-and-lantern.example");

const { data: home } = await ada.query({
  query: graphql(`
    query Home {
      me { actor { id name } }
      accounts(first: 1) { nodes { id name } }
      documents(first: 20) { totalCount nodes { id title } }
    }
  `),
});
const account = home!.accounts.nodes[0];
console.log(`${home!.me.actor!.name} of ${account.name} sees ${home!.documents.totalCount} documents`);

const receipt = new Blob(["Flour, 20 kg"]);
const { data: upload } = await ada.mutate({
  mutation: graphql(`
    mutation Upload($input: RequestUploadInput!) {
      requestUpload(input: $input) { document { id } target { url } }
    }
  `),
  variables: { input: { targetId: account.id, fileName: "receipt.txt", size: receipt.size } },
});
const sent = await fetch(upload!.requestUpload!.target.url, { method: "PUT", body: receipt });
console.log(`uploaded: ${sent.status}`);

const { data: download } = await ada.mutate({
  mutation: graphql(`mutation Download($id: ID!) { requestDownload(documentId: $id) { url } }`),
  variables: { id: upload!.requestUpload!.document.id },
});
console.log(`downloaded: ${await (await fetch(download!.requestDownload!.url)).text()}`);

const { data: opened } = await olive.mutate({
  mutation: graphql(`
    mutation Open($account: ID!) {
      createConversation(input: { targetId: $account, title: "Receipts", clientVisible: true }) { id }
    }
  `),
  variables: { account: account.id },
});
const id = opened!.createConversation!.id;
const send = graphql(`mutation Send($id: ID!, $body: String!) { sendMessage(conversationId: $id, body: $body) { id body } }`);
const { data: asked } = await ada.mutate({ mutation: send, variables: { id, body: "Did it arrive?" } });
console.log(`sent: ${asked!.sendMessage!.body}`);

const reply = firstValueFrom(
  ada.subscribe({
    query: graphql(`subscription Replies($id: ID!) { messageAdded(conversationId: $id) { id authorName body } }`),
    variables: { id },
  }),
);
// The protocol does not say when a subscription has begun, so Olive repeats herself until she is heard.
let heard: Awaited<typeof reply> | undefined;
while (!(heard = await Promise.race([reply, setTimeout(200, undefined)]))) {
  await olive.mutate({ mutation: send, variables: { id, body: "It did." } });
}
console.log(`live from ${heard.data!.messageAdded.authorName}: ${heard.data!.messageAdded.body}`);
