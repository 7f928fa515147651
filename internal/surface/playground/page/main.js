import { Bar } from "./bar.js";
import { createFetcher } from "./requests.js";

const signInHelp = `# Put your token in the Headers tab below:
#   { "Authorization": "Bearer …" }

{
  me {
    email
    actor {
      name
      kind
    }
  }
}
`;

function render(container) {
  const h = React.createElement;
  const config = JSON.parse(document.getElementById("config").textContent);
  const personas = config.personas ?? [];
  const examples = config.examples ?? [];
  const hasPersonas = personas.length > 0;

  // Kept outside React: a new fetcher would make GraphiQL load the schema again.
  const session = { persona: personas[0] };
  // The bar needs GraphiQL's contexts, so it is mounted inside and drawn outside.
  const bar = hasPersonas && ReactDOM.createPortal(h(Bar, { personas, examples, session }), document.getElementById("bar"));

  ReactDOM.createRoot(container).render(
    h(
      GraphiQL,
      {
        fetcher: createFetcher(session),
        defaultQuery: hasPersonas ? (examples[0]?.query ?? "") : signInHelp,
        defaultEditorToolsVisibility: hasPersonas ? false : "headers",
        // Neither tokens nor, in production, queries that name clients should outlive the tab.
        shouldPersistHeaders: false,
        storage: hasPersonas ? undefined : sessionStorage,
      },
      h(GraphiQL.Logo, null, hasPersonas ? bar : "Privity"),
    ),
  );
}

const container = document.getElementById("graphiql");
if (window.React && window.ReactDOM && window.GraphiQL) {
  render(container);
} else {
  container.querySelector(".notice").textContent =
    "GraphiQL could not be loaded from its CDN. To work offline, build Privity with “make build”, which embeds it.";
}
